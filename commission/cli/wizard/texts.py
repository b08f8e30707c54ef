"""What the wizard says, in each language that has a file in data/."""

import locale
import os
import re
import tomllib
from pathlib import Path

from ....profiles.errors import InputError
from ....profiles.quantities import shown

# Windows names its locales like German_Germany.
LANGUAGES = {
    "en": ("en", "english"),
    "de": ("de", "german", "deutsch"),
    "es": ("es", "spanish", "español", "espanol"),
}


def choose_language(wanted: str | None) -> str:
    """The one asked for, else the locale's, else English."""
    if wanted is not None:
        if language := _language_of(wanted):
            return language
        raise InputError(f"--language: {shown(wanted)} is not one of {', '.join(LANGUAGES)}")
    settings = [os.environ.get(name) for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")]
    try:
        setting = next(filter(None, settings), None) or locale.getlocale()[0] or ""
    except ValueError:
        setting = ""
    return next(filter(None, map(_language_of, setting.split(":"))), "en")


def load_texts(language: str) -> dict[str, str]:
    """By keys like `smax.help`."""
    sections = tomllib.loads((Path(__file__).parent / "data" / f"{language}.toml").read_text("utf-8"))
    return {f"{section}.{key}": text for section, texts in sections.items() for key, text in texts.items()}


def _language_of(name: str) -> str | None:
    word = re.split(r"[\W_]", name.strip().casefold())[0]
    return next((language for language, names in LANGUAGES.items() if word in names), None)
