"""Profiles on disk, as TOML or JSON."""

import json
from pathlib import Path
from typing import Any

from .documents import FilePath, read_document, write_bytes
from .nameplate import PLATE_UNITS, Profile


def load_profile(path: FilePath) -> Profile:
    """Read a profile, raising an `InputError` that names every bad field."""
    return Profile.parse(read_document(path), str(path))


def save_profile(profile: Profile, path: FilePath) -> None:
    """Write JSON if the name ends in .json, else TOML."""
    if Path(path).suffix.lower() == ".json":
        text = json.dumps(profile_document(profile), indent=2, ensure_ascii=False) + "\n"
    else:
        text = profile_toml(profile)
    write_bytes(path, text.encode())


def profile_document(profile: Profile) -> dict[str, Any]:
    """The profile as JSON data, without what is unset. `Profile.parse` gives it back."""
    document = profile.model_dump(mode="json", exclude_none=True)
    return {key: value for key, value in document.items() if value != {}}


def profile_toml(profile: Profile) -> str:
    import tomlkit  # only writing needs it, and `check` must start fast

    document: Any = tomlkit.parse(tomlkit.dumps(profile_document(profile)))  # pyright: ignore[reportUnknownMemberType]
    for field, unit in PLATE_UNITS.items():
        remark = ", ESTIMATE: replace it with the plate's value" if field in profile.estimates else ""
        if unit:
            document["nameplate"][field].comment(unit + remark)
    return document.as_string()
