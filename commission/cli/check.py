"""`axisplate check`."""

from contextlib import suppress
from dataclasses import asdict

import typer

from ...profiles.limits import axis_limits
from ...profiles.nameplate import PLATE_UNITS, Profile, ratio_value
from ...profiles.plausibility import check_profile
from ...profiles.profile_file import load_profile, profile_document
from ...profiles.quantities import plain
from ..exit_codes import ExitCode
from .options import JsonOption, ProfileArgument
from .output import print_json, say, table, tell_findings


def check(profile: ProfileArgument, as_json: JsonOption = False) -> None:
    """Check a profile for plausibility and against the catalogue. No drive is needed."""
    loaded = load_profile(profile)
    findings = check_profile(loaded)
    severities = [finding.severity for finding in findings]
    errors, warnings = severities.count("error"), severities.count("warning")
    tell_findings(findings)
    with suppress(BrokenPipeError):
        if as_json:
            print_json(
                {"ok": not errors, **profile_document(loaded), "findings": list(map(asdict, findings))}
            )
        else:
            limits = axis_limits(loaded)
            say(plate_table(loaded))
            say(f"Software limits: {plain(limits.negative_limit)} to {plain(limits.positive_limit)} mm")
            say(f"{'Failed' if errors else 'Passed'}: {errors} errors, {warnings} warnings")
    if errors:
        raise typer.Exit(ExitCode.CHECK_FAILED)


def plate_table(profile: Profile) -> str:
    plate = profile.nameplate
    rows = [("type", plate.type)] if plate.type else []
    for field, unit in PLATE_UNITS.items():
        if unit:
            estimate = " (estimate)" if field in profile.estimates else ""
            rows.append((field, f"{plain(getattr(plate, field))} {unit}{estimate}"))
    return table([*rows, ("d", plate.d), ("i", str(ratio_value(plate.i)))])
