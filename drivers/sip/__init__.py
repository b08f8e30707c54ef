"""The Sercos Internet Protocol (S/IP) on TCP."""

from .client import SipLink as make_link
from .server import serve

__all__ = ["make_link", "serve"]
