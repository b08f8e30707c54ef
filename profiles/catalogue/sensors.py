"""Switches and force sensors."""

from functools import cache
from typing import NamedTuple

from .tables import data_file


class Switch(NamedTuple):
    """`v_max` is the highest approach speed in m/s, `frequency` is in Hz, lengths are in mm."""

    part: str
    principle: str
    contact: str
    use: str
    plug: bool
    frequency: float
    families: tuple[str, ...]
    output: str | None = None
    v_max: float | None = None
    switching_point: float | None = None
    repeatability: float | None = None
    note: tuple[str, ...] = ()


class ForceSensor(NamedTuple):
    """±`range` N give ±`volts`. Errors and loads are in % of the range, `drift` in %/K, `bandwidth` in Hz."""

    part: str
    size: str
    range: float
    volts: float
    zero_volts: float
    nonlinearity: float
    repeatability: float
    hysteresis: float
    drift: float
    working_load: float
    breaking_load: float
    bandwidth: float


@cache
def all_switches() -> tuple[Switch, ...]:
    file = data_file("sensors.toml")
    return file.records(Switch, file.rows("switches"))


@cache
def all_force_sensors() -> tuple[ForceSensor, ...]:
    file = data_file("sensors.toml")
    return file.records(ForceSensor, file.rows("force_sensors"))
