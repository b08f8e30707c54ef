"""PROFIBUS DP over an RS-485 adapter or a serial device server, as the only master on the bus."""

from .client import ProfibusLink as make_link
from .client import scan
from .server import serve

__all__ = ["make_link", "scan", "serve"]
