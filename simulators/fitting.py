"""Builds mechanics from a profile and the catalogue, or from what a real drive's file says."""

from dataclasses import replace
from functools import cache

from ..drivers import parameters as p
from ..drivers.errors import DriveError
from ..drivers.firmware import drivetrain
from ..drivers.idn import Idn
from ..drivers.parameters import Quantity
from ..profiles.catalogue.families import Size, find_size
from ..profiles.catalogue.motors import Motor, all_motors, find_motor, has_brake
from ..profiles.catalogue.plates import axis_physics, fitting_axes
from ..profiles.catalogue.sensors import all_force_sensors, all_switches
from ..profiles.documents import FilePath
from ..profiles.errors import InputError
from ..profiles.limits import axis_limits
from ..profiles.nameplate import Profile
from ..profiles.profile_file import load_profile
from .mechanics import Mechanics
from .memory import Memory
from .sensors import switch_part
from .setup import HAS_BRAKE, POSITION_LIMITS_ON, SWITCHES_INVERTED, SWITCHES_ON

_FACTORY_MOTOR = "MSK040C"
_PLATE = {"smax": 540, "u": 10, "vmax": "0.77", "amax": 50, "M1max": "13.51", "d": "cw", "i": 1}
# For an axis that the catalogue does not know.
_FRICTION_PER_M1MAX, _MOVED_MASS = 0.04, 2.0


@cache
def default_mechanics() -> Mechanics:
    """The CKK-110 of the catalogue's filled-in nameplate."""
    return mechanics_of(Profile.parse({"nameplate": {"type": "CKK-110-NN-1", **_PLATE}}))


def mechanics_of(source: Profile | FilePath) -> Mechanics:
    profile = source if isinstance(source, Profile) else load_profile(source)
    plate, limits = profile.nameplate, axis_limits(profile)
    size, physics = find_size(plate.type) if plate.type else None, axis_physics(plate)
    bare = Mechanics(
        travel=float(plate.smax),
        feed=float(plate.u),
        ratio=float(plate.i),
        direction=plate.d,
        negative_end=float(limits.negative_end),
        moved_mass=physics.moved_mass if physics else _MOVED_MASS,
        load=float(profile.installation.mass or 0),
        vertical=profile.installation.orientation == "vertical",
        friction=physics.friction if physics else _FRICTION_PER_M1MAX * float(plate.M1max),
        limit_switch=_switch(size, "limit", "NC"),
        reference_switch=_switch(size, "reference", "NO"),
        force_sensor=next((pin.part for pin in all_force_sensors() if size and pin.size == size.name), None),
        switch_gap=float(limits.margin) / 2,
    )
    motor = _motor(profile, size, bare.friction + bare.weight_torque)
    named_brake = has_brake(profile.expect.motor or "")
    brake = bare.vertical if named_brake is None else named_brake
    return replace(
        bare,
        inertia=physics.inertia if physics else _MOVED_MASS * bare.radius**2,
        rotor_inertia=(motor.Jm + motor.Jbr * brake) / 1e6,
        brake_torque=motor.Mbr * brake,
        motor=motor.name,
    )


def mechanics_in(memory: Memory) -> Mechanics:
    """An axis that fits a real drive's settings. They tell nothing of friction, so it has little."""
    scaling = memory.scaling(Quantity.POSITION)
    try:
        train = drivetrain(memory.family, memory)
        step = float(scaling.physical_step(train))
    except DriveError:
        return default_mechanics()
    if not scaling.is_linear or not train.feed:
        return default_mechanics()

    def raw(*idns: Idn) -> list[int]:
        return [memory[idn].raw if idn in memory else 0 for idn in idns]

    here, low, high = (step * each for each in raw(p.POSITION, p.NEGATIVE_LIMIT, p.POSITIVE_LIMIT))
    polarity, switches, brake = raw(p.POSITION_POLARITY, p.LIMIT_SWITCH_SETUP, p.BRAKE_SETUP)
    if not polarity & POSITION_LIMITS_ON or high <= low:
        low, high = here - 250, here + 250
    margin, torque = 2 * float(train.feed), float(train.reference_torque)
    contact = "NC" if switches & SWITCHES_INVERTED else "NO"
    return Mechanics(
        travel=high - low + 2 * margin,
        feed=float(train.feed),
        ratio=float(train.ratio),
        direction="ccw" if polarity & 1 else "cw",
        negative_end=low - margin,
        start=here if low <= here <= high else None,
        friction=0.05 * torque,
        brake_torque=torque * bool(brake & HAS_BRAKE),
        limit_switch=_switch(None, None, contact) if switches & SWITCHES_ON else None,
        switch_gap=margin / 2,
    )


def install(memory: Memory, mechanics: Mechanics) -> None:
    """What a new drive learns from its motor, and what the electrician sets for the switches."""
    inverted = mechanics.limit_switch and switch_part(mechanics.limit_switch).contact != "NO"
    switches = SWITCHES_ON | SWITCHES_INVERTED * bool(inverted) if mechanics.limit_switch else 0
    name = mechanics.motor or _FACTORY_MOTOR
    motor = find_motor(name)
    if motor is None:
        raise InputError(f"mechanics: the catalogue has no motor {name}; it has {', '.join(all_motors())}")
    brake = bool(mechanics.brake_torque)
    found: dict[Idn, str | int] = {
        p.LIMIT_SWITCH_SETUP: switches,
        p.BRAKE_SETUP: HAS_BRAKE * brake,
        p.MOTOR_TYPE: f"{motor.name}-{motor.winding}-NN-M1-UG{brake:d}-NNNN",
    }
    if motor.name != _FACTORY_MOTOR:
        # The catalogue tables no currents, so these follow from a torque constant of 1 Nm/A.
        figures = {
            p.TORQUE_CONSTANT: 1,
            p.MOTOR_SPEED: motor.nmax,
            **dict.fromkeys((p.NOMINAL_TORQUE, p.STANDSTILL_CURRENT), motor.M0),
            **dict.fromkeys((p.PEAK_TORQUE, p.MOTOR_PEAK_CURRENT, p.AMPLIFIER_PEAK_CURRENT), motor.Mmax),
        }
        found |= {idn: f"{figure:g}" for idn, figure in figures.items()}
    memory.preset(found)


def _switch(size: Size | None, use: str | None, contact: str) -> str:
    fitting = [each for each in all_switches() if each.contact == contact and use in (None, each.use)]
    own = [each for each in fitting if size and size.family.name in each.families]
    return (own or fitting)[0].part


def _motor(profile: Profile, size: Size | None, steady_torque: float) -> Motor:
    """The expected motor, or else one that the catalogue attaches and that carries the load with ease."""
    if expected := find_motor(profile.expect.motor or ""):
        return expected
    motors = sorted(all_motors().values(), key=lambda motor: (motor.name != _FACTORY_MOTOR, motor.M0))
    offered = (
        {axis.attachment.motor for axis in fitting_axes(size, profile.nameplate)} if size else set[str]()
    )
    strong = [motor for motor in motors if min(motor.M0, motor.Mbr) >= 2 * steady_torque]
    return next(iter([motor for motor in strong if motor.name in offered] or strong), motors[-1])
