"""`axisplate backup` and `restore`."""

import textwrap
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from .. import backups
from ..selection import Skipped
from .options import DriveOption, JsonOption, TraceOption
from .output import print_json, say, tell, tell_findings
from .running import run
from .session import traced_link

FileArgument = Annotated[Path, typer.Argument(metavar="FILE.par", help="A parameter file.")]

_SECONDS_BETWEEN_COUNTS = 2


def backup(
    file: FileArgument,
    drive: DriveOption,
    everything: Annotated[
        bool, typer.Option("--all", help="Every parameter, not only the drive's backup selection.")
    ] = False,
    passwords: Annotated[
        bool, typer.Option("--passwords", help="Put the passwords into the file, in clear.")
    ] = False,
    as_json: JsonOption = False,
    trace: TraceOption = None,
) -> None:
    """Save a drive's parameters as a .par file, as IndraWorks does. It only reads."""
    with traced_link(drive, trace) as link:
        made = run(backups.backup(link, file, everything=everything, passwords=passwords, progress=counter()))
    tell_findings(made.findings)
    if as_json:
        print_json({"ok": True, **made.document()})
    else:
        say(
            "\n".join(
                [f"Saved {made.count} parameters of {made.identity} in {file}.", *skipped_lines(made.skipped)]
            )
        )


def counter() -> backups.Counter:
    """Shows that a slow link is alive."""
    told = time.monotonic()

    def count(done: int, total: int) -> None:
        nonlocal told
        if time.monotonic() - told >= _SECONDS_BETWEEN_COUNTS:
            told = time.monotonic()
            tell(f"[{done}/{total}] reading")

    return count


def skipped_lines(skipped: Iterable[Skipped]) -> list[str]:
    """Every skipped parameter, under the reason that it shares."""
    groups: dict[str, list[str]] = {}
    for each in skipped:
        groups.setdefault(each.reason, []).append(each.idn)
    return [
        line
        for reason, idns in groups.items()
        for line in textwrap.wrap(
            f"Skipped, {reason}: {', '.join(idns)}", 78, subsequent_indent="  ", break_on_hyphens=False
        )
    ]
