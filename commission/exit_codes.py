"""What a command's exit code promises."""

from enum import IntEnum

from ..profiles.errors import AxisplateError, InputError
from .errors import RecoveryNeededError


class ExitCode(IntEnum):
    DONE = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    """Bad input or no confirmation; the drive was not touched."""
    UNCHANGED = 3
    """The drive was unreachable or refused; it is as it was."""
    RECOVER = 4
    """The drive may be left changed."""


def exit_code_of(error: AxisplateError) -> ExitCode:
    if isinstance(error, RecoveryNeededError):
        return ExitCode.RECOVER
    return ExitCode.BAD_INPUT if isinstance(error, InputError) else ExitCode.UNCHANGED
