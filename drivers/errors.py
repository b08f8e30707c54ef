"""What can go wrong with a drive."""

from ..profiles.errors import AxisplateError
from .codes import NO_SUCH_IDN, explain_error
from .idn import Idn
from .parameters import label


class DriveError(AxisplateError):
    """The drive could not be reached, or did not do what was asked."""


class LinkError(DriveError):
    """The connection failed or carried nonsense. A request under way may or may not have been carried out."""


class NoReplyError(LinkError):
    """No reply came in time."""


class WrongDriveError(DriveError):
    """Another drive answers than the one that was expected."""


class UnsupportedError(DriveError):
    """This link cannot carry the request, such as a long IDN over SIS. Nothing was sent."""


class RefusedError(DriveError):
    """The drive answered no. `code` is the Sercos error, or None on a link that loses it."""

    def __init__(self, idn: Idn, code: int | None, reason: str | None = None) -> None:
        self.idn, self.code = idn, code
        if reason is None:
            reason = "the drive refused" if code is None else f"{explain_error(code)} (error 0x{code:04X})"
        super().__init__(f"{label(idn)}: {reason}")

    @property
    def is_absent(self) -> bool:
        return self.code == NO_SUCH_IDN


class CommandError(DriveError):
    """A procedure command failed or did not end. `invalid` lists the parameters that the drive blames."""

    def __init__(self, idn: Idn, reason: str, invalid: tuple[Idn, ...] = ()) -> None:
        self.idn, self.invalid = idn, invalid
        super().__init__(f"{label(idn)} {reason}")
