"""Which parameters make a backup, and which of them belong to one device and not to the axis."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..drivers import parameters as p
from ..drivers.idn import Idn


def _idns(texts: str) -> frozenset[Idn]:
    return frozenset(map(Idn.parse, texts.split()))


RETAINED_IDNS = Idn.parse("P195")
DEVICE_ADDRESSES = Idn.parse("P4031")
BUS_ADDRESS = Idn.parse("S1040")

# The motor's, the safety option's, and the token or hash of the customer password, which holds it in clear.
PASSWORDS = p.SECRETS | _idns("P184 P3200.0.20 P3206 P3230.0.1 P3749 P4064.0.2")


@dataclass(frozen=True)
class Skipped:
    """A parameter that was left out, and why."""

    idn: str
    name: str
    reason: str


def is_password(idn: Idn, name: str | None = None) -> bool:
    """By its number, or by its name, since short-form drives give the same parameter another number."""
    return idn in PASSWORDS or (name or "").casefold().endswith(_PASSWORD_NAMES)


_PASSWORD_NAMES = ("password", "passwort", "password token", "password hash", "passwort-token")


def known_settings() -> list[Idn]:
    """What stands in for the drive's backup list on a link that cannot read it."""
    return _in_order(idn for idn in p.NAMES if idn not in p.LIVE)


def _in_order(idns: Iterable[Idn]) -> list[Idn]:
    return sorted(idns, key=lambda idn: (idn.code & 0xFFFF, idn.code))
