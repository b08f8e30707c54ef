"""Results go to standard output, progress and warnings to standard error, and text stays text."""

import codecs
import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...profiles.findings import Finding

# Control characters and bidirectional overrides, which could repaint or reorder a terminal's lines.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ASCII = {"→": "->", "−": "-", "·": "*", "×": "x", "²": "^2", "³": "^3", "…": "...", "≤": "<=", "≥": ">="}


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return _ASCII.get(error.object[error.start], "?"), error.start + 1


codecs.register_error("axisplate", _spell_in_ascii)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(text: str = "") -> None:
    """Print a result."""
    print(printable(text), flush=True)


def tell(text: str) -> None:
    """Print progress or a warning. A closed terminal must not break off the work that it reports on."""
    try:
        print(printable(text), file=sys.stderr, flush=True)
    except OSError:
        return


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2), flush=True)


def tell_findings(findings: "Iterable[Finding]") -> None:
    for finding in findings:
        tell(f"{finding.severity}: {finding}")


def table(rows: Iterable[Sequence[str]], *, indent: str = "") -> str:
    """Rows as aligned columns."""
    cells = [[printable(cell).replace("\n", "\\n") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
