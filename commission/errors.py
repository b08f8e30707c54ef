"""How a change to a drive can end badly, beyond the errors of input and link."""

from ..profiles.errors import AxisplateError, InputError


class NotConfirmedError(InputError):
    """The plan was not approved. The drive was not touched."""


class NotReadyError(AxisplateError):
    """The drive is enabled, locked, in use or no longer as planned. It was not touched."""


class StorageError(AxisplateError):
    """The journal, the lock or the ledger cannot be used."""


class RolledBackError(AxisplateError):
    """The change failed and was undone. The drive has been read back, and is as it was."""


class RecoveryNeededError(AxisplateError):
    """The drive may be left changed. Its journal stays open until `recover` has run."""
