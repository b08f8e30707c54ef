"""Simulated seconds for each real second, on the virtual clock.

    python benchmarks/simulator.py

Each load runs through a `Drive` in process, and the median of the rounds counts. The target is 100.
"""

import asyncio
import statistics
import sys
import tempfile
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from axisplate.commission import GaugeOperator, moving, push, trial_run
from axisplate.profiles import load_profile
from axisplate.simulators import Mechanics, SimulatedDrive, VirtualClock

PROFILE = load_profile(Path(__file__).parents[1] / "examples" / "ckk-110.toml")
ROUNDS, TARGET = 5, 100


async def whole_test_run(sim: SimulatedDrive, home: str) -> None:
    async def read() -> tuple[float, float]:
        return sim.body.free_travel

    assert (await trial_run(PROFILE, sim, GaugeOperator(read), reference=True, home=home)).ok


async def strokes(sim: SimulatedDrive, home: str) -> None:
    async with moving(PROFILE, sim, reach=200, speed=300, acceleration=3000, home=home) as axis:
        for target in (200, -200) * 20:
            await axis.move_to(target)


async def at_the_torque_limit(sim: SimulatedDrive, home: str) -> None:
    """The worst case: a motor that lags is integrated in steps of 2 ms."""
    sim.faults.jam()
    async with moving(PROFILE, sim, speed=0.1, home=home) as axis:
        await axis.move_to(4.9, watch=lambda sample: sample.time > 25)


async def factor(load: Callable[[SimulatedDrive, str], Awaitable[None]], home: str) -> float:
    mechanics = Mechanics.from_profile(PROFILE, backlash=0.02, lead_error=50, wobble=3)
    sim = SimulatedDrive(clock=VirtualClock(), mechanics=mechanics)
    await push(PROFILE, sim, home=home)
    simulated, real = sim.clock.now(), time.perf_counter()
    await load(sim, home)
    return (sim.clock.now() - simulated) / (time.perf_counter() - real)


async def main() -> int:
    factors: list[float] = []
    with tempfile.TemporaryDirectory() as home:
        for load in (whole_test_run, strokes, at_the_torque_limit):
            factors.append(statistics.median([await factor(load, home) for _ in range(ROUNDS)]))
            print(f"{load.__name__.replace('_', ' '):<20} {factors[-1]:6.0f} times real time")
    return int(min(factors) < TARGET)


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
