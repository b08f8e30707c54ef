"""The catalogue data of the axis families, motors and sensors."""

from typing import TYPE_CHECKING

from ..lazy import lazy_exports

if TYPE_CHECKING:
    from .motors import Motor, find_motor, has_brake
    from .plates import AxisPhysics, axis_physics
    from .sensors import ForceSensor, Switch, all_force_sensors, all_switches

__all__ = [
    "AxisPhysics",
    "ForceSensor",
    "Motor",
    "Switch",
    "all_force_sensors",
    "all_switches",
    "axis_physics",
    "find_motor",
    "has_brake",
]

__getattr__ = lazy_exports(__name__, "sensors", "motors", "plates")
