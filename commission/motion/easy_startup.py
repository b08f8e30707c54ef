"""Gives and takes the enable through the drive's easy startup mode, the only way that a PC has."""

from collections.abc import Awaitable, Callable, Mapping

from ...drivers import parameters as p
from ...drivers.codes import Diagnosis
from ...drivers.drive import Drive
from ...drivers.errors import DriveError
from ...drivers.idn import Idn
from ...drivers.values import Value
from ..errors import NotReadyError
from ..journal import Journal

# P-0-0120: on, enable, not halted, internal mode, positioning.
_ON, _NOT_HALTED, _READY_TO_POSITION = 0x8000, 0x2000, 0x5300
_STILL_SAMPLES = 3
_PAUSE = 0.02
_TIMEOUT = 5.0


class MotionError(DriveError):
    """The axis did not move as asked. `diagnosis` is what the drive showed."""

    def __init__(self, message: str, diagnosis: Diagnosis) -> None:
        self.diagnosis = diagnosis
        super().__init__(message)


async def motion_error(drive: Drive, what: str) -> MotionError:
    diagnosis = await drive.diagnosis()
    advice = "Check the enable, the E-stop and the drive's power." if diagnosis.code[0] == "A" else None
    return MotionError(f"{what}; the drive shows {diagnosis}. {advice or diagnosis.advice}", diagnosis)


async def wait_until(drive: Drive, holds: Callable[[], Awaitable[bool]], timeout: float = _TIMEOUT) -> bool:
    clock = drive.link.clock
    deadline = clock.now() + timeout
    while not await holds():
        if clock.now() >= deadline:
            return False
        await clock.sleep(_PAUSE)
    return True


async def is_enabled(drive: Drive) -> bool:
    return (await drive.read(p.STATUS_WORD)).raw >> 14 == 3


def require_no_easy_startup(url: str, values: Mapping[Idn, Value]) -> None:
    """Whoever started it can enable the axis at any time, and putting the drive back would take it from them."""
    if p.EASY_STARTUP in values and values[p.EASY_STARTUP].raw:
        raise NotReadyError(f"{url}: easy startup is on already; end it in the program that started it")


async def enable(drive: Drive) -> None:
    """Put torque on the axis, with nothing pending that could move it."""
    if not (await drive.read(p.EASY_STARTUP)).raw:
        raise await motion_error(drive, "easy startup has ended, as after a power cycle")
    await drive.write(p.EASY_STARTUP_CONTROL, _READY_TO_POSITION)
    await drop_target(drive)
    await drive.write(p.EASY_STARTUP_CONTROL, _READY_TO_POSITION | _ON)

    async def has_answered() -> bool:
        status = (await drive.read(p.STATUS_WORD)).raw
        return status >> 14 == 3 or bool(status >> 13 & 1)

    if not await wait_until(drive, has_answered) or not await is_enabled(drive):
        raise await motion_error(drive, "the drive did not take the enable")
    await drive.write(p.EASY_STARTUP_CONTROL, _READY_TO_POSITION | _ON | _NOT_HALTED)


async def drop_target(drive: Drive) -> None:
    """A toggle bit that differs from its acknowledgement would start a move at the next enable."""
    await drive.write(p.TARGET, await drive.read(p.POSITION))
    await drive.write(p.POSITIONING_CONTROL, (await drive.read(p.POSITIONING_ACKNOWLEDGE)).raw & 1)


async def wait_for_standstill(drive: Drive) -> bool:
    found = await drive.read_present([p.STANDSTILL_WINDOW])
    window, still = found[p.STANDSTILL_WINDOW].raw if found else 0, 0

    async def is_still() -> bool:
        nonlocal still
        still = still + 1 if abs((await drive.read(p.VELOCITY)).raw) <= window else 0
        return still >= _STILL_SAMPLES

    return await wait_until(drive, is_still)


async def halt_and_disable(drive: Drive) -> None:
    """From any state of easy startup. An enable from the bus master is not ours to take."""
    if not (await drive.read(p.EASY_STARTUP)).raw:
        return
    try:
        if await is_enabled(drive):
            word = (await drive.read(p.EASY_STARTUP_CONTROL)).raw
            await drive.write(p.EASY_STARTUP_CONTROL, word & ~_NOT_HALTED)
            await wait_for_standstill(drive)
    finally:
        await drive.write(p.EASY_STARTUP_CONTROL, 0)

    async def is_disabled() -> bool:
        return not await is_enabled(drive)

    if not await wait_until(drive, is_disabled):
        raise DriveError("the drive stays enabled; press the E-stop")
    await drop_target(drive)


async def end_motion(drive: Drive, journal: Journal) -> None:
    """What must come before a journal's settings are put back, if the axis was moved under it."""
    if any(entry.parameter == p.EASY_STARTUP for entry in journal.entries):
        await halt_and_disable(drive)
