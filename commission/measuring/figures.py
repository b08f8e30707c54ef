"""The arithmetic of the three measurements. Lengths come in mm, and deviations go out in µm."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import fmean, linear_regression, stdev
from typing import Literal, TypeAlias

Heading: TypeAlias = Literal[1, -1]
Point: TypeAlias = tuple[float, float]

WINDOW = 300
"""The length in mm over which a ball screw's travel variation is stated."""

_MOST_SECTIONS = 50


@dataclass(frozen=True)
class Reading:
    """Where a gauge found the carriage, once it had come to `target` on this heading."""

    target: Decimal
    heading: Heading
    position: Decimal

    @property
    def deviation(self) -> float:
        return float((self.position - self.target) * 1000)


@dataclass(frozen=True)
class Station:
    """One target, with the mean and the sample deviation of its approaches from each side."""

    target: float
    up: float
    down: float
    s_up: float
    s_down: float

    @property
    def mean(self) -> float:
        return (self.up + self.down) / 2

    @property
    def reversal(self) -> float:
        return self.up - self.down

    @property
    def scatter(self) -> float:
        """Ps."""
        return 3 * (self.s_up + self.s_down)

    @property
    def band(self) -> Point:
        """The lowest and highest deviation to be expected, after VDI/DGQ 3441."""
        half = (abs(self.reversal) + self.scatter) / 2
        return self.mean - half, self.mean + half


@dataclass(frozen=True)
class Section:
    """A stretch of the travel, with the motor's mean torque each way."""

    position: float
    forward: float
    backward: float

    @property
    def friction(self) -> float:
        """Weight and other steady forces act alike both ways, so they drop out."""
        return abs(self.forward - self.backward) / 2


def deviations(readings: Iterable[Reading], heading: Heading) -> dict[Decimal, list[float]]:
    """By target, lowest first."""
    found: dict[Decimal, list[float]] = {}
    for reading in readings:
        if reading.heading == heading:
            found.setdefault(reading.target, []).append(reading.deviation)
    return dict(sorted(found.items()))


def stations_of(readings: Sequence[Reading]) -> list[Station]:
    """Each target needs two readings or more each way."""
    ups, downs = deviations(readings, 1), deviations(readings, -1)
    return [
        Station(float(target), fmean(up), fmean(downs[target]), stdev(up), stdev(downs[target]))
        for target, up in ups.items()
    ]


def vdi_3441(stations: Sequence[Station]) -> dict[str, float]:
    return {
        "P": _range(edge for each in stations for edge in each.band),
        "Pa": _range(each.mean for each in stations),
        "Ps": max(each.scatter for each in stations),
        "Ps_mean": fmean(each.scatter for each in stations),
        "U": max(abs(each.reversal) for each in stations),
        "U_mean": fmean(abs(each.reversal) for each in stations),
    }


def iso_230_2(stations: Sequence[Station]) -> dict[str, float]:
    up = [each.up + sides * each.s_up for each in stations for sides in (-2, 2)]
    down = [each.down + sides * each.s_down for each in stations for sides in (-2, 2)]
    r_up, r_down = 4 * max(each.s_up for each in stations), 4 * max(each.s_down for each in stations)
    return {
        "A": _range([*up, *down]),
        "A_up": _range(up),
        "A_down": _range(down),
        "B": max(abs(each.reversal) for each in stations),
        "B_mean": fmean(each.reversal for each in stations),
        "R": max(r_up, r_down, *(2 * (each.s_up + each.s_down) + abs(each.reversal) for each in stations)),
        "R_up": r_up,
        "R_down": r_down,
        "E": _range(mean for each in stations for mean in (each.up, each.down)),
        "E_up": _range(each.up for each in stations),
        "E_down": _range(each.down for each in stations),
        "M": _range(each.mean for each in stations),
    }


def lead_curve(readings: Sequence[Reading]) -> list[Point]:
    """The mean deviation at each target, from the first. One heading only, so that backlash stays out."""
    found = max(deviations(readings, 1), deviations(readings, -1), key=len)
    means = [(float(target), fmean(each)) for target, each in found.items()]
    return [(target, mean - means[0][1]) for target, mean in means]


def mean_line(curve: Sequence[Point]) -> list[Point]:
    """The least-squares line, at the curve's own targets. It needs two of them."""
    slope, intercept = linear_regression([x for x, _ in curve], [y for _, y in curve])
    return [(x, intercept + slope * x) for x, _ in curve]


def lead_deviation(curve: Sequence[Point]) -> dict[str, float]:
    """`v300` is left out unless the targets cover 300 mm, and two of them lie within that."""
    line = mean_line(curve)
    length, rise = line[-1][0] - line[0][0], line[-1][1] - line[0][1]
    rests = [(x, y - on_line) for (x, y), (_, on_line) in zip(curve, line, strict=True)]
    figures = {"lead_error": rise / length * 1000, "e": rise, "vu": _range(y for _, y in rests)}
    windows = [[y for x, y in rests if 0 <= x - start <= WINDOW] for start, _ in rests]
    if length >= WINDOW and any(len(window) > 1 for window in windows):
        figures["v300"] = max(map(_range, windows))
    return figures


def sections_of(forward: Sequence[Point], backward: Sequence[Point]) -> list[Section]:
    """From (position, torque) at steady speed. Only stretches that have samples both ways count."""
    places = [position for position, _ in (*forward, *backward)]
    count = min(_MOST_SECTIONS, len(forward) // 2, len(backward) // 2)
    if not count or not _range(places):
        return []
    start, width = min(places), _range(places) / count
    ahead: list[list[float]] = [[] for _ in range(count)]
    back: list[list[float]] = [[] for _ in range(count)]
    for samples, bins in ((forward, ahead), (backward, back)):
        for position, torque in samples:
            bins[min(int((position - start) / width), count - 1)].append(torque)
    return [
        Section(start + (index + 0.5) * width, fmean(ahead[index]), fmean(back[index]))
        for index in range(count)
        if ahead[index] and back[index]
    ]


def friction_torque(sections: Sequence[Section]) -> dict[str, float]:
    worst = max(sections, key=lambda section: section.friction)
    return {
        "friction": fmean(each.friction for each in sections),
        "friction_max": worst.friction,
        "friction_max_at": worst.position,
        "torque_forward": fmean(each.forward for each in sections),
        "torque_backward": fmean(each.backward for each in sections),
        "load_torque": fmean((each.forward + each.backward) / 2 for each in sections),
    }


def _range(values: Iterable[float]) -> float:
    listed = list(values)
    return max(listed) - min(listed)
