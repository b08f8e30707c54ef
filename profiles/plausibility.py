"""Offline checks of a profile."""

from collections.abc import Iterator
from fractions import Fraction

from .findings import Finding
from .known_axes import known_axis
from .limits import axis_limits
from .nameplate import PLATE_UNITS, PLAUSIBLE_UP_TO, Profile, ratio_value
from .quantities import plain

_PLAUSIBLE_FROM = {"smax": "20", "u": "1", "vmax": "0.01", "amax": "0.1", "M1max": "0.05", "i": "1"}
_UNIT_SLIPS = {"vmax": "mm/s", "amax": "mm/s²"}


def check_profile(profile: Profile) -> list[Finding]:
    """Everything implausible about the profile, by itself and against the catalogue."""
    plate = profile.nameplate
    findings = [*_ranges(profile), *_installation(profile)]
    if known := known_axis(plate):
        findings += known.findings
    elif plate.type:
        findings.append(
            Finding("note", "type", f"{plate.type} is not in the catalogue, so it was not compared")
        )
    findings += [
        Finding("warning", field, "this is an estimate; replace it with the value on the axis' plate")
        for field in profile.estimates
    ]
    return findings


def _ranges(profile: Profile) -> Iterator[Finding]:
    for field, highest in PLAUSIBLE_UP_TO.items():
        value = Fraction(getattr(profile.nameplate, field))
        given = f"{plain(value, 6)} {PLATE_UNITS[field]}".strip()
        if value > highest:
            advice = "compare it with the plate"
            if field in _UNIT_SLIPS:
                advice = f"if you mean {_UNIT_SLIPS[field]}, write {plain(value / 1000)}"
            yield Finding("warning", field, f"{given} is implausibly high for a linear axis; {advice}")
        elif field == "i" and value < 1:
            # Gearboxes are often labelled the other way round, as 1:3.
            advice = f"if the gear reduces, write i = {ratio_value(1 / value)}"
            yield Finding("warning", field, f"{given} makes the motor the slower side; {advice}")
        elif value < Fraction(_PLAUSIBLE_FROM[field]):
            yield Finding("warning", field, f"{given} is implausibly low for a linear axis; check the unit")
    ratio = profile.nameplate.i
    simple = ratio.limit_denominator(12)
    if ratio.denominator >= 50 and simple != ratio and abs(simple - ratio) < Fraction(1, 200):
        exact = f"{simple.numerator}:{simple.denominator}"
        yield Finding("warning", "i", f"{plain(ratio, 9)} looks rounded; if the gear is {exact}, write that")


def _installation(profile: Profile) -> Iterator[Finding]:
    plate, limits = profile.nameplate, axis_limits(profile)
    if limits.positive_limit <= limits.negative_limit:
        yield Finding(
            "error",
            "smax",
            f"{plain(plate.smax)} mm leaves no travel inside two margins of {plain(limits.margin)} mm "
            f"({limits.margin_rule}); check smax, u and i, or set installation.margin",
        )
    if limits.margin == 0:
        yield Finding("warning", "installation.margin", "0 puts the software limits on the end stops")
    for field in ("vmax", "amax", "M1max"):
        lowered = getattr(profile.installation, field)
        if lowered is not None and lowered > getattr(plate, field):
            message = (
                f"{plain(lowered)} is above the plate's {plain(getattr(plate, field))}, which holds instead"
            )
            yield Finding("warning", f"installation.{field}", message)
