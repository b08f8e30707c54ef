"""The MSK and MSM servo motors."""

import re
from functools import cache
from typing import NamedTuple

from .families import Family
from .tables import data_file


class Motor(NamedTuple):
    """Speed in rpm, torques in Nm, inertias in 10⁻⁶ kgm², masses in kg. `Mbr` is 0 if no brake is known."""

    name: str
    nmax: float
    M0: float
    Mmax: float
    Jm: float
    Mbr: float = 0
    Jbr: float = 0
    mass: float = 0
    brake_mass: float = 0
    winding: str | None = None
    controllers: tuple[str, ...] = ()
    note: tuple[str, ...] = ()


def motor_name(type_code: str) -> str:
    """`MSK040C` from `msk 40C` or `MSK040C-0600-NN-M1-UG0-NNNN`. Other names only lose their spaces."""
    compact = "".join(type_code.upper().split())
    match = re.match(r"(MS[KM])-?([0-9]{2,3})([A-Z])(?![A-Z0-9])", compact)
    return f"{match[1]}{match[2]:0>3}{match[3]}" if match else compact


def find_motor(type_code: str) -> Motor | None:
    """The motor of a name or type code. None if it, or the winding that the code names, is not tabled."""
    motor = all_motors().get(motor_name(type_code))
    winding = re.search(r"[A-Za-z]\s*-\s*([0-9]{3,4})", type_code[4:])
    return None if motor and winding and winding[1].zfill(4) != motor.winding else motor


def has_brake(type_code: str) -> bool | None:
    """What a whole type code says of the holding brake, as in `…-UG1-NNNN`. None if it is too short."""
    match = re.search(r"-[A-Z][A-Z0-9]-[A-Z]{2}([0-9])(?:-|$)", type_code.strip().upper())
    return match[1] != "0" if match else None


@cache
def all_motors(family: Family | None = None) -> dict[str, Motor]:
    """By name. With a family, the figures of its own catalogue hold where they differ."""
    file = data_file("motors.toml")
    rows = {row["name"]: row for row in file.rows("motors")}
    for own in family.file.rows("motors") if family else ():
        rows[own["name"]] = rows.get(own["name"], {}) | own
    return {motor.name: motor for motor in file.records(Motor, rows.values())}


@cache
def motor_options() -> dict[int, tuple[str, bool]]:
    """The motor's name and whether it has a brake, by its number in an order code."""
    return {
        int(row[column]): (row["motor"], column == "with_brake")
        for row in data_file("motors.toml").rows("options")
        for column in ("without_brake", "with_brake")
    }
