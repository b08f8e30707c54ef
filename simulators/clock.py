"""Time that passes only when somebody waits."""

import asyncio

from ..drivers.clock import Clock


class VirtualClock(Clock):
    """Each sleep returns at once and moves the time on, so tests are quick and repeatable."""

    def __init__(self) -> None:
        self._now = 0.0

    def now(self) -> float:
        return self._now

    def advance(self, seconds: float) -> None:
        self._now += seconds

    async def sleep(self, seconds: float) -> None:
        self.advance(seconds)
        await asyncio.sleep(0)
