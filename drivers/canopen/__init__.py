"""CANopen SDO transfers, on any python-can interface or on slcan over TCP."""

from .client import CanopenLink as make_link
from .finding import scan
from .server import serve

__all__ = ["make_link", "scan", "serve"]
