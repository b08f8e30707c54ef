"""The fault campaign: one fault at each request in turn, and then a look at what the drive holds.

`python -m support.campaign` runs all of it; the tests run a seeded part.
"""

import asyncio
import random
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from axisplate import commission
from axisplate.commission.exit_codes import exit_code_of
from axisplate.drivers import Link, make_link
from axisplate.profiles import AxisplateError
from axisplate.simulators import SimulatedDrive, VirtualClock
from support import profile
from support.routes import all_routes

FAULTS = ("lost-request", "lost-reply", "disconnect", "power-cycle", "death")
AXIS = profile(u=16, vmax="0.6", amax=1, M1max="5.11", d="ccw", i="3:2")


class Death(BaseException):
    """The process is gone: no handler of ours may see this, and no further request leaves."""


class Mortal(Link):
    """Passes requests on until its process dies."""

    def __init__(self, link):
        super().__init__(link.url, endpoint=link.endpoint)
        self.link, self.lacks, self.clock, self.dead = link, link.lacks, link.clock, False

    async def _call(self, name, *arguments):
        if self.dead:
            raise Death
        try:
            return await getattr(self.link, name)(*arguments)
        finally:
            if self.dead:
                raise Death

    def open(self):
        return self._call("open")

    def close(self):
        return self.link.close()

    def read(self, idn):
        return self._call("read", idn)

    def read_many(self, idns):
        return self._call("read_many", idns)

    def describe(self, idn):
        return self._call("describe", idn)

    def read_described(self, idn):
        return self._call("read_described", idn)

    def write(self, idn, data):
        return self._call("write", idn, data)

    def command_status(self, idn):
        return self._call("command_status", idn)


def whole_state(drive):
    """Every setting, the mode, the storage mode and the commands."""
    return drive.settings(), [drive.peek(idn).raw for idn in ("S424", "S269", "S420", "S422", "S264")]


@dataclass(frozen=True)
class Job:
    name: str
    change: Callable
    """change(link, home) is the coroutine under test."""
    failing: bool = False
    """Whether the drive fails the save once, so that the fault meets a rollback of everything."""


async def jobs(folder):
    source = SimulatedDrive(clock=VirtualClock())
    await commission.push(AXIS, source, home=folder)
    file = Path(folder) / "axis.par"
    await commission.backup(source, file)
    changes = {
        "push": lambda link, home: commission.push(AXIS, link, home=home),
        "restore": lambda link, home: commission.restore(file, link, home=home),
    }
    return [
        Job(name + ", in rollback" * failing, change, failing)
        for name, change in changes.items()
        for failing in (False, True)
    ]


@asynccontextmanager
async def _reach(route):
    """A new drive and a way to make links to it. Without a route, in process."""
    if route is None:
        drive = SimulatedDrive(clock=VirtualClock(), switch_time=0)
        yield drive, lambda: drive
    else:
        drive = SimulatedDrive(switch_time=0)
        async with route.reach(drive) as reach:
            yield drive, lambda: make_link(reach.url)


@dataclass
class Trial:
    code: object
    """The exit code, or "died"."""
    old: tuple
    held: tuple
    """After at most one recovery."""
    kept: tuple
    """After a power cycle on top."""
    requests: range
    """Those that a fault is to meet."""


async def trial(job, route=None, fault=None, at=0):
    with TemporaryDirectory() as home:
        async with _reach(route) as (drive, new_link):
            old, link, first = whole_state(drive), Mortal(new_link()), 1
            start = drive.faults.requests
            if job.failing:
                drive.faults.fail_command("S264", times=1)
                failure_of = drive.faults.failure_of

                def note_the_failure(idn):
                    nonlocal first
                    if failure := failure_of(idn):
                        first = drive.faults.requests - start + 1
                    return failure

                drive.faults.failure_of = note_the_failure
            if fault:
                drive.faults.at_request(
                    at, (lambda: setattr(link, "dead", True)) if fault == "death" else fault
                )
            try:
                await job.change(link, home)
                code = 0
            except AxisplateError as error:
                code = int(exit_code_of(error))
            except Death:
                code = "died"
            requests = range(first, drive.faults.requests - start + 1)
            drive.faults.clear()
            if code in (4, "died"):
                await commission.recover(new_link(), home=home)
            held = whole_state(drive)
            drive.power_cycle()
            return Trial(code, old, held, whole_state(drive), requests)


def verdict(result, new):
    """What became of the drive, or what is wrong."""
    if result.held != result.kept:
        return "WRONG: a power cycle changed it"
    if result.held not in (result.old, new):
        return "WRONG: a third state"
    state = "new" if result.held == new else "old"
    return (
        state if (state == "new") == (result.code == 0) else f"WRONG: exit {result.code}, but it is {state}"
    )


async def run(job, route=None, *, sample=None, parallel=1):
    """Counts the verdicts, and lists the wrong ones. `sample` takes that many cases, seeded."""
    new = (await trial(Job(job.name, job.change), route)).held
    cases = [(fault, at) for at in (await trial(job, route)).requests for fault in FAULTS]
    if sample:
        cases = random.Random(f"{job.name} {route and route.name}").sample(cases, min(sample, len(cases)))
    verdicts, wrong, turns = Counter(), [], asyncio.Semaphore(parallel)

    async def one(fault, at):
        async with turns:
            result = await trial(job, route, fault, at)
        found = verdict(result, new)
        verdicts[found + " after recover" * (result.code in (4, "died"))] += 1
        if found.startswith("WRONG"):
            wrong.append(f"{fault} at request {at}: {found}")

    await asyncio.gather(*(one(*case) for case in cases))
    return verdicts, wrong


async def main(names):
    failed = False
    with TemporaryDirectory() as folder:
        for route in sorted(all_routes(), key=lambda route: route.name != "sip"):
            for job in await jobs(folder) if not names or route.name in names else ():
                whole = route.name == "sip"
                verdicts, wrong = await run(
                    job, route, sample=None if whole else 20, parallel=4 if whole else 1
                )
                print(
                    f"{route.name:16} {job.name:22} {verdicts.total():4} cases: {dict(verdicts)}", flush=True
                )
                for line in wrong:
                    print(f"  {line}")
                failed |= bool(wrong)
    return failed


if __name__ == "__main__":
    sys.exit(asyncio.run(main(sys.argv[1:])))
