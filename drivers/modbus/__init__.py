"""Modbus TCP and RTU: the parameter channel in a gateway's registers, or a PLC's register map."""

from .adapter import make_link, serve
from .finding import scan

__all__ = ["make_link", "scan", "serve"]
