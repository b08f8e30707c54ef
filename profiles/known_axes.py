"""What the catalogue knows about the axis behind a nameplate."""

from dataclasses import dataclass
from decimal import Decimal

from .findings import Finding
from .nameplate import Nameplate


@dataclass(frozen=True)
class KnownAxis:
    belt: bool
    gearbox_rpm: Decimal | None
    """The highest input speed of the gearbox with the plate's ratio, if the catalogue has one."""
    findings: tuple[Finding, ...]


def known_axis(plate: Nameplate) -> KnownAxis | None:
    """Hold the plate against the catalogue. None if its type is absent or not in the catalogue."""
    return None
