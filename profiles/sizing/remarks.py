"""What a designer should know beside the checks: likely slips, and what the result leaves out."""

from collections.abc import Iterator
from math import ceil

from ..findings import Finding
from ..nameplate import PLATE_UNITS, PLAUSIBLE_UP_TO
from ..quantities import plain
from .application import Application
from .checks import Assessment
from .configuration import amount

_PLAUSIBLE_STROKE_FROM = 10
# In kgm² for each Nm of continuous torque. The tabled motors have at most 0.0007.
_PLAUSIBLE_ROTOR_UP_TO = 0.005


def remarks(best: Assessment, smaller: Assessment | None) -> Iterator[Finding]:
    """`smaller` would rank before `best` if it had more excess travel."""
    yield from _unit_slips(best.application)
    yield from _move(best)
    for check in best.checks:
        if check.advisory and not check.ok:
            side = "below" if check.at_least else "above"
            advised = amount(check.limit, check.unit)
            yield Finding(
                "warning", check.name, f"{amount(check.value, check.unit)} is {side} the advised {advised}"
            )
    yield from _gaps(best)
    if smaller:
        needed = f"application.excess_travel = {ceil(smaller.failed[0].value)}"
        yield Finding(
            "note", "", f"the smaller {smaller.configuration} lacks only room to stop; try {needed}"
        )


def _unit_slips(application: Application) -> Iterator[Finding]:
    demand, motor = application.application, application.motor
    if demand.stroke < _PLAUSIBLE_STROKE_FROM:
        message = (
            f"{plain(demand.stroke)} mm is very short; if you mean m, write {plain(demand.stroke * 1000)}"
        )
        yield Finding("warning", "application.stroke", message)
    for key, limit in (("speed", "vmax"), ("acceleration", "amax")):
        value, unit = getattr(demand, key), PLATE_UNITS[limit]
        if value and value > PLAUSIBLE_UP_TO[limit]:
            advice = f"if you mean m{unit}, write {plain(value / 1000)}"
            yield Finding(
                "warning", f"application.{key}", f"{plain(value)} {unit} is implausibly high; {advice}"
            )
    if motor and float(motor.Jm / motor.M0) > _PLAUSIBLE_ROTOR_UP_TO:
        message = f'{plain(motor.Jm)} kgm² is implausibly high; give its unit, like "{plain(motor.Jm)} kgcm²"'
        yield Finding("warning", "motor.Jm", message)


def _move(best: Assessment) -> Iterator[Finding]:
    demand, cycle = best.demand, best.cycle
    if demand.speed and cycle.speed < float(demand.speed) * 0.999:
        message = f"the move peaks at {cycle.speed:.3g} m/s, so the axis is sized for that"
        yield Finding("warning", "application.speed", f"{message} and not for {plain(demand.speed)} m/s")
    if cycle.acceleration is None:
        message = "neither it nor a cycle time is given, so torques and life leave out the ramps"
        yield Finding("note", "application.acceleration", message)
        if not best.failed and 2 * best.shortest_ramp > demand.stroke:
            message = (
                f"the axis needs a stroke of {amount(2 * best.shortest_ramp, 'mm')} to reach it and stop"
            )
            yield Finding("warning", "application.speed", f"{message}; give an acceleration")


def _gaps(best: Assessment) -> Iterator[Finding]:
    axis = best.axis
    if axis.attachment.J is None and not axis.tabled_together:
        yield Finding("warning", "J_ex", "the catalogue gives no inertia for this gearbox; it is left out")
    if axis.attachment.kind == "gearbox" and not axis.gear_speed_limit():
        yield Finding("warning", "n_mech", "the catalogue gives no top speed for this gearbox; see its plate")
    if axis.attachment.kind == "none":
        yield Finding("warning", "attachment", "your own coupling's torque and inertia are not counted")
    if best.configuration.vertical and not axis.mechanics.vmax:
        yield Finding("warning", "M_mech", "the catalogue states the screw's torque for horizontal use")
    if not axis.mechanics.C:
        yield Finding("note", "", "a cylinder takes no side load; the mass needs a guide of its own")
