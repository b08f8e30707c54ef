"""Measurements as a record holds them, and where their curves lie on a drawing."""

import math
from dataclasses import dataclass
from typing import Annotated

from pydantic import BaseModel, Field

WIDTH, HEIGHT = 680, 220
LEFT, RIGHT, TOP, BOTTOM = 58, 664, 8, 182

_MOST_POINTS = 1200
_MOST_MARKED = 40

_Number = Annotated[float, Field(ge=-1e15, le=1e15)]
_Point = tuple[float, float]


class Figure(BaseModel):
    name: str
    value: int | float | str | None
    unit: str | None = None
    limit: int | float | str | None = None

    @property
    def is_beyond_limit(self) -> bool:
        value, limit = self.value, self.limit
        return isinstance(value, int | float) and isinstance(limit, int | float) and abs(value) > limit


class Series(BaseModel):
    name: str
    points: list[tuple[_Number, _Number]]


class Plot(BaseModel):
    title: str
    x_label: str = ""
    y_label: str = ""
    series: list[Series]


class Measurement(BaseModel):
    title: str
    passed: bool | None = None
    figures: list[Figure] = []
    plots: list[Plot] = []


@dataclass(frozen=True)
class Curve:
    name: str
    points: list[_Point]

    @property
    def is_marked(self) -> bool:
        """Few readings are drawn one by one, so that nobody takes the line between them for measured.

        Two points are a straight line for comparison.
        """
        return len(self.points) != 2 and len(self.points) <= _MOST_MARKED


@dataclass(frozen=True)
class Drawing:
    """In the picture's coordinates. A tick is its place and its label."""

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    curves: list[Curve]


def draw(plot: Plot) -> Drawing | None:
    """None if the plot has no point."""
    points = [point for series in plot.series for point in series.points]
    if not points:
        return None
    across = _Axis([x for x, _ in points], LEFT, RIGHT, steps=10)
    up = _Axis([y for _, y in points], BOTTOM, TOP, steps=6)
    curves = [
        Curve(series.name, [(across.place(x), up.place(y)) for x, y in _thinned(series.points)])
        for series in plot.series
    ]
    return Drawing(across.ticks(), up.ticks(), curves)


class _Axis:
    """Runs from one round number to another, in steps of 1, 2 or 5 times a power of ten."""

    def __init__(self, values: list[float], start: int, end: int, *, steps: int) -> None:
        low, high = min(values), max(values)
        if math.isclose(low, high, abs_tol=1e-9):
            room = max(abs(low) / 10, 1)
            low, high = low - room, high + room
        least = (high - low) / steps
        power = 10.0 ** math.floor(math.log10(least))
        self._step = next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)
        self._first, self._last = math.floor(low / self._step), math.ceil(high / self._step)
        self._start, self._end = start, end

    def place(self, value: float) -> float:
        share = (value / self._step - self._first) / (self._last - self._first)
        return round(self._start + share * (self._end - self._start), 1)

    def ticks(self) -> list[tuple[float, str]]:
        values = (count * self._step for count in range(self._first, self._last + 1))
        return [(self.place(value), f"{value:.12g}".replace("-", "−")) for value in values]


def _thinned(points: list[_Point]) -> list[_Point]:
    """Of a long curve, the ends and each stretch's lowest and highest point: a peak must not get lost."""
    if len(points) <= _MOST_POINTS:
        return points
    size = math.ceil(len(points) / (_MOST_POINTS // 2))
    kept = {0, len(points) - 1}
    for start in range(0, len(points), size):
        stretch = range(start, min(start + size, len(points)))
        kept |= {extreme(stretch, key=lambda index: points[index][1]) for extreme in (min, max)}
    return [points[index] for index in sorted(kept)]
