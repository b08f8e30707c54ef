"""A simulated drive, which is a `Link` like any other."""

import secrets
from collections import deque
from collections.abc import Callable
from typing import Self, TypeVar

from ..drivers import parameters as p
from ..drivers.clock import Clock
from ..drivers.errors import LinkError, NoReplyError, RefusedError
from ..drivers.idn import Idn
from ..drivers.link import Description, Link
from ..drivers.parfile import ParFile, load_par
from ..drivers.values import Content, Value
from ..profiles.documents import FilePath
from ..profiles.errors import InputError
from .factory import Entries, entries_from, factory_entries, has_serial, with_serial
from .faults import Faults
from .firmware import Firmware
from .memory import Memory

_Result = TypeVar("_Result")

SWITCH_TIME = 0.05

_ESSENTIAL = (
    *(idn for idns in p.SCALING_IDNS.values() for idn in idns),
    p.GEAR_INPUT,
    p.GEAR_OUTPUT,
    p.FEED,
    p.POSITION_POLARITY,
    p.VELOCITY_POLARITY,
    p.TRAVEL_RANGE,
    p.VELOCITY_LIMIT,
    p.TORQUE_LIMIT,
    p.MOTOR_SPEED,
    p.STATUS_WORD,
    p.MODE,
)


class SimulatedDrive(Link):
    """A factory-fresh HCS01 with an MSK040C, or the drive that a .par file came from.

    Requests go through the firmware's checks and `faults`. `peek`, `poke` and `settings` look behind them.
    Each drive gets a serial number of its own, unless `serial` or the file gives one.
    """

    def __init__(
        self,
        source: ParFile | None = None,
        *,
        serial: str | None = None,
        clock: Clock | None = None,
        switch_time: float = SWITCH_TIME,
    ) -> None:
        entries = _checked(entries_from(source)) if source else factory_entries()
        if serial or not has_serial(entries):
            serial = serial or new_serial()
            entries = with_serial(entries, serial)
        super().__init__("sim:", endpoint=f"sim:{serial or new_serial()}")
        self.clock = clock or Clock()
        self.faults = Faults()
        self.writes: deque[Idn] = deque(maxlen=10_000)
        """The latest parameters that the drive was asked to write, whether or not it did."""
        self._firmware = Firmware(Memory(entries), self.clock, self.faults, switch_time)

    @classmethod
    def from_file(cls, path: FilePath, *, axis: str | None = None, clock: Clock | None = None) -> Self:
        return cls(load_par(path, axis=axis), clock=clock)

    async def open(self) -> None:
        self._check_reachable()

    async def close(self) -> None:
        """The drive outlives its connections."""

    async def read(self, idn: Idn) -> Value:
        return await self._request(lambda: self._firmware.read(idn))

    async def describe(self, idn: Idn) -> Description:
        return await self._request(lambda: self._firmware.describe(idn))

    async def read_described(self, idn: Idn) -> tuple[Value, Description]:
        return await self._request(lambda: (self._firmware.read(idn), self._firmware.describe(idn)))

    async def command_status(self, idn: Idn) -> int:
        return await self._request(lambda: self._firmware.command_status(idn))

    async def write(self, idn: Idn, data: bytes) -> None:
        def carry_out() -> None:
            self.writes.append(idn)
            self._firmware.write(idn, data)

        await self._request(carry_out)

    def peek(self, idn: Idn | str) -> Value:
        """A parameter's value, without a request."""
        self._firmware.catch_up()
        return self._firmware.read(Idn.parse(idn))

    def poke(self, idn: Idn | str, content: Content) -> None:
        """Put a value into RAM and flash, past every check."""
        self.peek(idn)
        self._firmware.memory.show(Idn.parse(idn), content, to_flash=True)

    def settings(self) -> dict[Idn, bytes]:
        """The present data of every parameter that flash keeps."""
        self._firmware.catch_up()
        return self._firmware.memory.settings

    @property
    def flash_writes(self) -> int:
        return self._firmware.memory.flash_writes

    def set_enabled(self, enabled: bool) -> None:
        """Give or take the enable, as a fieldbus master would."""
        self._firmware.enabled = enabled and not self._firmware.parameter_mode

    def power_cycle(self) -> None:
        self._firmware.catch_up()
        self._firmware.power_cycle()

    async def _request(self, carry_out: Callable[[], _Result]) -> _Result:
        fault = self.faults.next_request()
        self._check_reachable()
        if self.faults.latency:
            await self.clock.sleep(self.faults.latency)
        if fault == "power-cycle":
            self.power_cycle()
        elif fault != "lost-request":
            self._firmware.catch_up()
            try:
                result = carry_out()
            except RefusedError:
                if not fault:
                    raise
            else:
                if not fault:
                    return result
        if fault in ("lost-request", "lost-reply"):
            raise NoReplyError(f"{self.url}: no reply (a simulated fault)")
        raise LinkError(f"{self.url}: the connection was lost (a simulated fault)")

    def _check_reachable(self) -> None:
        if self.faults.unreachable:
            raise LinkError(f"{self.url}: the drive is unreachable (a simulated fault)")


def new_serial() -> str:
    return f"SIM{secrets.randbelow(10**10):010}"


def _checked(entries: Entries) -> Entries:
    for idn in _ESSENTIAL:
        if idn not in entries or entries[idn].value.attribute.is_list:
            raise InputError(f"the file has no {p.label(idn)}, so it is not a whole drive; use a full backup")
    return entries
