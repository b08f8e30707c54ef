"""Faults on demand."""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias

from ..drivers import codes
from ..drivers.idn import Idn

LinkFault: TypeAlias = Literal["lost-request", "lost-reply", "disconnect", "power-cycle"]
"""With a lost reply or a disconnect the drive still carries the request out."""


class Faults:
    """What is to go wrong with one simulated drive."""

    def __init__(self) -> None:
        self.requests = 0
        """How many requests have reached the drive."""
        self.latency = 0.0
        """Seconds before each request is carried out."""
        self.unreachable = False
        self._scheduled: dict[int, LinkFault | Callable[[], object]] = {}
        self._refusals: dict[Idn, tuple[int, float]] = {}
        self._failures: dict[Idn, tuple[int, float]] = {}

    def at_request(self, number: int, fault: LinkFault | Callable[[], object]) -> None:
        """Strike at the `number`th request from now, counted from 1. A function is called just before it."""
        self._scheduled[self.requests + number] = fault

    def refuse_write(
        self, idn: Idn | str, *, code: int = codes.INVALID_DATA, times: float = math.inf
    ) -> None:
        self._refusals[Idn.parse(idn)] = (code, times)

    def fail_command(self, idn: Idn | str, *, diagnosis: str = "C0201", times: float = math.inf) -> None:
        self._failures[Idn.parse(idn)] = (int(diagnosis, 16), times)

    def clear(self) -> None:
        self.unreachable = False
        for planned in (self._scheduled, self._refusals, self._failures):
            planned.clear()

    def next_request(self) -> LinkFault | None:
        """For the drive: count a request, and give the fault that it meets."""
        self.requests += 1
        fault = self._scheduled.pop(self.requests, None)
        if callable(fault):
            fault()
            return None
        return fault

    def refusal_of(self, idn: Idn) -> int | None:
        return _use(self._refusals, idn)

    def failure_of(self, idn: Idn) -> int | None:
        return _use(self._failures, idn)


def _use(planned: dict[Idn, tuple[int, float]], idn: Idn) -> int | None:
    code, times = planned.get(idn, (0, 0))
    if times <= 0:
        return None
    planned[idn] = (code, times - 1)
    return code
