"""Nameplates, profiles, catalogue data and sizing. Nothing here knows about drives."""

from typing import TYPE_CHECKING

from .lazy import lazy_exports

if TYPE_CHECKING:
    from .errors import AxisplateError, InputError
    from .findings import Finding
    from .nameplate import Expect, Installation, Nameplate, Profile
    from .plausibility import check_profile
    from .profile_file import load_profile, save_profile

__all__ = [
    "AxisplateError",
    "Expect",
    "Finding",
    "InputError",
    "Installation",
    "Nameplate",
    "Profile",
    "check_profile",
    "load_profile",
    "save_profile",
]

__getattr__ = lazy_exports(__name__, "errors", "findings", "nameplate", "profile_file", "plausibility")
