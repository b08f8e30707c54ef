"""Rexroth's serial protocol SIS, on RS-232, RS-485 or a serial device server."""

from .client import SisLink as make_link
from .finding import scan
from .server import serve

__all__ = ["make_link", "scan", "serve"]
