"""Sercos parameters, .par files, and links to drives. Nothing here knows about nameplates."""

from typing import TYPE_CHECKING

from ..profiles.lazy import lazy_exports

if TYPE_CHECKING:
    from .attribute import Attribute, Format
    from .codes import Diagnosis
    from .drive import Drive, connect
    from .errors import (
        CommandError,
        DriveError,
        LinkError,
        NoReplyError,
        RefusedError,
        UnsupportedError,
        WrongDriveError,
    )
    from .identity import DriveState, Identity
    from .idn import Idn
    from .link import Description, Feature, Link
    from .parfile import ParFile, load_par
    from .schemes import make_link, serve
    from .trace import Trace
    from .url import DriveUrl
    from .values import Value

__all__ = [
    "Attribute",
    "CommandError",
    "Description",
    "Diagnosis",
    "Drive",
    "DriveError",
    "DriveState",
    "DriveUrl",
    "Feature",
    "Format",
    "Identity",
    "Idn",
    "Link",
    "LinkError",
    "NoReplyError",
    "ParFile",
    "RefusedError",
    "Trace",
    "UnsupportedError",
    "Value",
    "WrongDriveError",
    "connect",
    "load_par",
    "make_link",
    "serve",
]

__getattr__ = lazy_exports(
    __name__, "errors", "values", "link", "codes", "identity", "schemes", "drive", "parfile"
)
