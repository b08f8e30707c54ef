"""From what a test run saw to the likely cause. Pure functions."""

from collections.abc import Iterable
from fractions import Fraction

from ...profiles.catalogue.families import find_size
from ...profiles.nameplate import Nameplate
from ...profiles.quantities import plain

# For an axis that the catalogue does not know.
_USUAL_LEADS = frozenset(map(Fraction, ("2", "2.5", "4", "5", "10", "16", "20", "25", "32", "40")))
_USUAL_RATIOS = frozenset(map(Fraction, ("1", "1.5", "2", "3", "5", "8", "10")))


def feeds_and_ratios(plate: Nameplate) -> tuple[set[Fraction], set[Fraction]]:
    """What an axis of the plate's type can be built with."""
    size = find_size(plate.type) if plate.type else None
    if size is None:
        return set(_USUAL_LEADS), set(_USUAL_RATIOS)
    ratios = {Fraction(str(row.i)) for row in size.attachments}
    return {Fraction(str(row.u)) for row in size.mechanics}, ratios | {Fraction(1)}


def worst_stretch(plate: Nameplate) -> Fraction:
    """How many times further than commanded the carriage may go if the plate was misread."""
    feed = Fraction(plate.u)
    return max(Fraction(4), max(*feeds_and_ratios(plate)[0], feed) / (feed / plate.i))


def travel_cause(plate: Nameplate, commanded: Fraction, measured: Fraction, tolerance: Fraction) -> str:
    """Why the carriage went `measured` mm when it was told to go `commanded`."""
    asked, went = abs(commanded), abs(measured)
    if went < tolerance / 2:
        return (
            f"the motor turned for {plain(asked, 2)} mm, but the carriage stood still: "
            "look for a loose coupling or belt, or a large gear that i leaves out"
        )
    causes: list[str] = []
    if measured * commanded < 0:
        causes.append(f"moved the wrong way: d is probably {'ccw' if plate.d == 'cw' else 'cw'}")
    if abs(went - asked) > tolerance:
        causes.append(
            f"moved {plain(went, 2)} mm, not {plain(asked, 2)}: {_scale_cause(plate, asked, went, tolerance)}"
        )
    return "; ".join(causes)


def _scale_cause(plate: Nameplate, asked: Fraction, went: Fraction, tolerance: Fraction) -> str:
    feed = Fraction(plate.u)

    def best(name: str, candidates: Iterable[tuple[Fraction, Fraction]]) -> list[tuple[str, str]]:
        misses = sorted((abs(asked * stretch - went), value) for value, stretch in candidates)
        return [(name, plain(value)) for miss, value in misses[:1] if miss <= tolerance]

    def fitting(feeds: Iterable[Fraction], ratios: Iterable[Fraction]) -> list[tuple[str, str]]:
        by_feed = best("u", ((each, each / feed) for each in feeds))
        return by_feed + best("i", ((each, plate.i / each) for each in ratios))

    # The type may be wrong too, the axis a special design, or the gear the customer's own.
    fits = fitting(*feeds_and_ratios(plate)) or fitting({*_USUAL_LEADS, feed * 2, feed / 2}, _USUAL_RATIOS)
    if not fits:
        return (
            f"that takes u = {plain(feed * went / asked, 2)} or i = {plain(plate.i * asked / went, 2)}; "
            "compare both with the plate, and check that nothing slips"
        )
    (name, value), *others = fits
    return f"{name} is probably {value}" + "".join(f", or else {name} is {value}" for name, value in others)


def active_switch_cause(active: int, *, normally_closed: bool) -> str:
    """Why a limit switch reads as actuated in mid-travel. Bit 0 is the positive one, bit 1 the negative."""
    if active == 3:
        contact, other = ("closed", "open") if normally_closed else ("open", "closed")
        supply = "their 24 V are missing, or " * normally_closed
        return (
            f"both limit switches read as actuated: {supply}they are normally {other} "
            f"although S-0-0532 bit 0 says normally {contact}"
        )
    cause = "its wire is probably broken" if normally_closed else "its wire is probably shorted to 24 V"
    return f"the {'positive' if active == 1 else 'negative'} limit switch reads as actuated far from its end: {cause}"
