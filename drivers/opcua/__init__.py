"""OPC UA, after OPC 30100 (Sercos devices)."""

import logging

from .client import OpcUaLink as make_link
from .server import serve

__all__ = ["make_link", "serve"]

# Without a handler, asyncua would print tracebacks for what the link reports as errors anyway.
logging.getLogger("asyncua").addHandler(logging.NullHandler())
