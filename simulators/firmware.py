"""The simulated drive's states: modes, procedure commands, diagnosis, storage and the password."""

from collections.abc import Callable
from dataclasses import dataclass

from ..drivers import codes
from ..drivers import parameters as p
from ..drivers.clock import Clock
from ..drivers.codes import Diagnosis
from ..drivers.errors import RefusedError
from ..drivers.firmware import reference_torque
from ..drivers.idn import Idn
from ..drivers.link import Description
from ..drivers.values import Value
from .faults import Faults
from .memory import Memory
from .password import PasswordLock
from .rules import objection_to_operating, objection_to_write, store_with_effects

_IDLE, _DONE, _INTERRUPTED, _RUNNING, _FAILED = 0, 3, 5, 7, 0xF
_ABSOLUTE_ENCODER = 0x40
_MEASURING_SYSTEM = (
    p.FEED,
    p.GEAR_INPUT,
    p.GEAR_OUTPUT,
    p.TRAVEL_RANGE,
    p.VELOCITY_POLARITY,
    *p.SCALING_IDNS[p.Quantity.POSITION],
)


@dataclass
class _Run:
    status: int
    ends: float
    failure: int | None = None


class Firmware:
    """Time moves on only in `catch_up`, which the drive calls before each request."""

    def __init__(self, memory: Memory, clock: Clock, faults: Faults, switch_time: float) -> None:
        self.memory, self.clock, self.faults, self.switch_time = memory, clock, faults, switch_time
        status = memory[p.STATUS_WORD].raw
        self.enabled = status >> 14 == 3
        self.has_power = bool(status >> 15)
        self.parameter_mode = bool(memory[p.MODE].raw)
        self.referenced = p.REFERENCE_STATUS in memory and bool(memory[p.REFERENCE_STATUS].raw & 3)
        self.error: int | None = None
        self.password = PasswordLock(memory[p.PASSWORD].text.strip() if p.PASSWORD in memory else "")
        self._referenced_with = self._measuring_system() if self.referenced else None
        self._runs: dict[Idn, _Run] = {}
        self._shown: object = None
        self._commands: dict[Idn, Callable[[], int | None]] = {
            p.ENTER_PARAMETER_MODE: self._enter_parameter_mode,
            p.LEAVE_PARAMETER_MODE: self._leave_parameter_mode,
            p.SAVE: memory.save,
            p.CLEAR_ERRORS: self._clear_errors,
            p.SET_ABSOLUTE_POSITION: self._set_absolute_position,
        }

    def catch_up(self) -> None:
        for idn, run in self._runs.items():
            if run.status == _RUNNING and self.clock.now() >= run.ends:
                run.failure = self.faults.failure_of(idn) or self._commands[idn]()
                run.status = _FAILED if run.failure else _DONE
        self._show_state()

    def read(self, idn: Idn) -> Value:
        if idn not in self.memory:
            raise RefusedError(idn, codes.NO_SUCH_IDN)
        return self.memory[idn]

    def describe(self, idn: Idn) -> Description:
        self.read(idn)
        return self.memory.describe(idn, parameter_mode=self.parameter_mode)

    def command_status(self, idn: Idn) -> int:
        self.read(idn)
        return self._runs[idn].status if idn in self._runs else _IDLE

    def write(self, idn: Idn, data: bytes) -> None:
        value = Value(self.read(idn).attribute, data)
        code = (
            self.faults.refusal_of(idn)
            or objection_to_write(self.memory, idn, data, parameter_mode=self.parameter_mode)
            or (codes.PASSWORD_PROTECTED if self._is_protected(idn) else None)
        )
        if code:
            raise RefusedError(idn, code)
        if idn == p.PASSWORD:
            if not self.password.enter(value.text):
                raise RefusedError(idn, codes.INVALID_DATA, "the password is wrong; check it and try again")
        elif value.attribute.is_command:
            self._steer_command(idn, value.raw)
            self.memory.store(idn, data)
        else:
            to_flash = p.STORAGE_MODE not in self.memory or not self.memory[p.STORAGE_MODE].raw
            store_with_effects(self.memory, idn, data, to_flash=to_flash)

    def power_cycle(self) -> None:
        self.memory.lose_power()
        self.password.lose_power()
        for idn in self._runs:
            self.memory.show(idn, 0)
        self._runs.clear()
        self.enabled, self.error, self._shown = False, None, None
        self._enter_parameter_mode()
        self._leave_parameter_mode()

    def mark_referenced(self) -> None:
        self.referenced, self._referenced_with = True, self._measuring_system()

    def _is_protected(self, idn: Idn) -> bool:
        if not self.password.locked or idn == p.PASSWORD:
            return False
        listed = self.memory[p.PROTECTED_IDNS].idns if p.PROTECTED_IDNS in self.memory else ()
        return idn in listed if listed else self.memory.is_setting(idn)

    def _steer_command(self, idn: Idn, request: int) -> None:
        run = self._runs.get(idn)
        if request == 0:
            if run and run.status == _RUNNING and idn == p.CLEAR_ERRORS:
                self._clear_errors()  # PLC programs set and clear this one without waiting
            self._runs.pop(idn, None)
        elif request == 1:
            if run and run.status == _RUNNING:
                run.status = _INTERRUPTED
        elif request != 3:
            raise RefusedError(idn, codes.INVALID_DATA)
        elif idn not in self._commands:
            raise RefusedError(idn, codes.COMMAND_NOT_NOW, "the simulator does not model this command")
        elif run and run.status == _RUNNING:
            raise RefusedError(idn, codes.COMMAND_RUNNING)
        elif self.enabled and idn == p.ENTER_PARAMETER_MODE:
            raise RefusedError(idn, codes.BLOCKED)
        elif not run or run.status == _INTERRUPTED:
            switches = idn in (p.ENTER_PARAMETER_MODE, p.LEAVE_PARAMETER_MODE)
            duration = self.switch_time if switches else min(self.switch_time, 0.02)
            self._runs[idn] = _Run(_RUNNING, self.clock.now() + duration)

    def _enter_parameter_mode(self) -> int | None:
        if self.enabled:
            return 0xC0401
        self.parameter_mode, self.referenced = True, False
        return None

    def _leave_parameter_mode(self) -> int | None:
        failure, invalid = objection_to_operating(self.memory) or (None, ())
        self.memory.show(p.INVALID_IDNS, invalid)
        if failure or not self.parameter_mode:
            return failure
        self.parameter_mode = False
        nominal = self.memory.get(p.NOMINAL_TORQUE)
        if nominal and not nominal.raw and self.memory.family.torque_reference == "nominal":
            filled = reference_torque(self.memory.family, self.memory) * 10**nominal.attribute.decimals
            self.memory.store(p.NOMINAL_TORQUE, nominal.with_raws(round(filled)).data)
        # An absolute encoder finds its reference again, unless its counts now mean something else.
        self.referenced = self._is_absolute() and self._referenced_with == self._measuring_system()
        return None

    def _clear_errors(self) -> None:
        self.error = None

    def _set_absolute_position(self) -> int | None:
        if not self._is_absolute():
            return 0xC0302
        self.memory.store(p.POSITION, self.memory[p.REFERENCE_DISTANCE].data)
        self.mark_referenced()
        return None

    def _is_absolute(self) -> bool:
        return p.ENCODER_TYPE in self.memory and bool(self.memory[p.ENCODER_TYPE].raw & _ABSOLUTE_ENCODER)

    def _measuring_system(self) -> tuple[int, ...]:
        return (
            self.memory[p.POSITION_POLARITY].raw & 1,
            *(self.memory[idn].raw for idn in _MEASURING_SYSTEM),
        )

    def _diagnosis(self) -> int:
        failure = next((run.failure for run in self._runs.values() if run.failure), None)
        if self.error or failure:
            return self.error or failure or 0
        if self.parameter_mode:
            return 0xA0050
        return 0xA0010 if self.enabled else 0xA0012 if self.has_power else 0xA0013

    def _show_state(self) -> None:
        readiness = 0 if self.parameter_mode else 3 if self.enabled else 2 if self.has_power else 1
        state = (readiness, self._diagnosis(), self.referenced, self.password.shown)
        if state == self._shown:
            return
        self._shown = state
        show = self.memory.show
        show(p.STATUS_WORD, readiness << 14 | bool(self.error) << 13)
        show(p.MODE, int(self.parameter_mode))
        show(p.DIAGNOSTIC_CODE, 0xC0000000 | self._diagnosis())
        show(p.DIAGNOSTIC_TEXT, str(Diagnosis.of(self._diagnosis())))
        show(p.REFERENCE_STATUS, 3 * self.referenced)
        show(p.PASSWORD, self.password.shown)
