"""Modbus TCP and RTU: the parameter channel in a gateway's registers, or a PLC's register map."""

from .adapter import make_link, scan, serve

__all__ = ["make_link", "scan", "serve"]
