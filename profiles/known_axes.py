"""What the catalogue knows about the axis behind a nameplate."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from math import isclose

from .catalogue.charts import load_rating_torque, screw_points, whirling_speed
from .catalogue.families import Size, find_size
from .catalogue.plates import fitting_axes, with_feed, with_ratio
from .catalogue.records import Mechanics
from .findings import Finding
from .nameplate import Nameplate, ratio_value
from .quantities import plain

# Plates and tables round.
_ROUNDING = 1.01
# Editions differ by a few per cent (16x10: 0.77 and 0.8 m/s); more than this is a wrong number.
_OTHER_EDITION = 1.1
# The highest d0·n in the tables: of a module's ball screw (VKK 25x10), and of any screw (EMC-HD).
_HIGHEST_MODULE_DN = 90_000
_HIGHEST_DN = 151_200
_IF_SPECIAL = "compare it with the plate (for a special design, leave out the type)"


@dataclass(frozen=True)
class KnownAxis:
    belt: bool
    gearbox_rpm: Decimal | None
    """The highest input speed of the gearbox with the plate's ratio, if the catalogue has one."""
    findings: tuple[Finding, ...]


@lru_cache(maxsize=2048)
def known_axis(plate: Nameplate) -> KnownAxis | None:
    """Hold the plate against the catalogue. None if its type is absent or not in the catalogue."""
    size = find_size(plate.type) if plate.type else None
    if size is None:
        return None
    variants = with_feed(size, plate)
    findings = [*_travel(size, variants or list(size.mechanics), plate)]
    if variants:
        findings += [*_speed(size, variants, plate), *_acceleration(size, variants[0], plate)]
        findings += _torque_and_ratio(size, variants, plate)
    else:
        findings.insert(0, _wrong_feed(size, plate))
    return KnownAxis(size.mechanics[0].belt, _gearbox_rpm(size, plate), tuple(findings))


def _gearbox_rpm(size: Size, plate: Nameplate) -> Decimal | None:
    """Of several gearboxes that fit the plate, the slowest."""
    if plate.i == 1 or not any(row.n_max for row in size.attachments):
        return None
    speeds = [axis.attachment.n_max for axis in fitting_axes(size, plate) if axis.attachment.n_max]
    return Decimal(int(min(speeds))) if speeds else None


def _wrong_feed(size: Size, plate: Nameplate) -> Finding:
    feeds = sorted({row.u for row in size.mechanics})
    advice = _IF_SPECIAL
    if plate.i != 1 and any(isclose(feed, float(plate.u) * plate.i, rel_tol=0.002) for feed in feeds):
        advice = "u must not include the gear, since i does"
    listed = " or ".join(f"{feed:g}" for feed in feeds)
    return Finding(
        "error", "u", f"the {size.name} is built with {listed} mm/rev, not {plain(plate.u)}; {advice}"
    )


def _travel(size: Size, variants: list[Mechanics], plate: Nameplate) -> Iterator[Finding]:
    longest = max(row.longest_travel for row in variants)
    built = sorted({row.smax for row in variants if row.smax})
    if plate.smax > longest * _ROUNDING:
        message = f"{plain(plate.smax)} mm is beyond the {longest:g} mm of the longest {size.name}"
        if size.family.longer_on_request:
            yield Finding(
                "warning", "smax", f"{message}, save those made on request; compare it with the plate"
            )
        else:
            yield Finding("error", "smax", f"{message}; {_IF_SPECIAL}")
    elif built and not any(isclose(smax, plate.smax, rel_tol=_ROUNDING - 1) for smax in built):
        listed = ", ".join(f"{smax:g}" for smax in built)
        message = f"the {size.name} is built with {listed} mm, not {plain(plate.smax)}"
        yield Finding("warning", "smax", f"{message}; compare it with the plate")


def _speed(size: Size, variants: list[Mechanics], plate: Nameplate) -> Iterator[Finding]:
    row = max(variants, key=lambda row: row.supports)
    points = [point.vmax for point in screw_points(size, row) if point.vmax and not point.at_least]
    if printed := row.vmax or max(points, default=None):
        usual, impossible, whose = printed, printed * _OTHER_EDITION, "that the catalogue allows"
    else:
        per_dn = row.u / row.d0 / 60_000
        usual, impossible = _HIGHEST_MODULE_DN * per_dn, _HIGHEST_DN * per_dn
        whose = "that the fastest tabled nut would allow"
    whirling = whirling_speed(row, float(plate.smax))
    if whirling < usual and plate.vmax <= impossible:
        usual, whose = whirling, "critical speed, at this travel, of"
    if plate.vmax > usual * _ROUNDING:
        message = f"{plain(plate.vmax)} m/s is above the {usual:.3g} m/s {whose} the {_named(size, row)}"
        if plate.vmax > impossible:
            yield Finding("error", "vmax", f"{message}; {_IF_SPECIAL}")
        else:
            yield Finding("warning", "vmax", f"{message}; compare it with the plate")


def _acceleration(size: Size, row: Mechanics, plate: Nameplate) -> Iterator[Finding]:
    if row.amax and plate.amax > row.amax * _ROUNDING:
        message = f"{plain(plate.amax)} m/s² is above the {row.amax:g} m/s² of the {_named(size, row)}"
        yield Finding("warning", "amax", f"{message}; compare it with the plate")


def _torque_and_ratio(size: Size, variants: list[Mechanics], plate: Nameplate) -> Iterator[Finding]:
    row = variants[0]
    attachments = [gear for variant in variants for gear in with_ratio(size, variant, plate)]
    if plate.i != 1 and not attachments:
        ratios = ", ".join(f"{ratio:g}" for ratio in sorted({1, *(gear.i for gear in size.attachments)}))
        message = f"the {size.name} is offered with {ratios}, not {ratio_value(plate.i)}"
        yield Finding("warning", "i", f"{message}; unless the gear is your own, compare it with the plate")
    points = [point.Mp for point in screw_points(size, row) if point.Mp]
    printed = row.Mp or max(points, default=None)
    limit = (printed or load_rating_torque(row)) / float(plate.i)
    if size.family.attachments_include_axis:
        # These tables add the gear's losses to Mp/i.
        limit = max([limit, *(gear.torque or 0 for gear in attachments)])
    if plate.M1max > limit * _ROUNDING:
        what = (
            f"Mp/i = {limit:.4g} Nm"
            if printed
            else f"{limit:.3g} Nm, the most that Mp/i can be by the load rating"
        )
        yield Finding(
            "warning",
            "M1max",
            f"{plain(plate.M1max)} Nm is above {what} of the {_named(size, row)}; "
            "it must be the torque at the motor journal, so compare it with the plate",
        )


def _named(size: Size, row: Mechanics) -> str:
    return f"{size.name} {row.screw}" if row.screw else size.name
