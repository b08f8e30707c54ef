"""Lines of simulated drives, and commands that run while the test serves those drives."""

import asyncio
import tempfile
from contextlib import AsyncExitStack, asynccontextmanager
from subprocess import DEVNULL, PIPE

from axisplate.commission import push
from axisplate.drivers import serve
from axisplate.simulators import SimulatedDrive
from support import AXISPLATE, profile

HEADER = "name,drive,smax,u,vmax,amax,M1max,d,i"
PLATE = "540,10,0.77,50,13.51,cw,1"


def write_line(folder, urls, plates=None):
    rows = (f"A{n},{url},{(plates or {}).get(n, PLATE)}" for n, url in enumerate(urls))
    (folder / "line.csv").write_text("\n".join([HEADER, *rows]))
    return folder / "line.csv"


def quick_drives(count):
    return [SimulatedDrive(switch_time=0) for _ in range(count)]


@asynccontextmanager
async def served(drives):
    """The timeout is long, so that a drive can stall for as long as a test needs."""
    async with AsyncExitStack() as stack:
        urls = [await stack.enter_async_context(serve(drive, "sip://127.0.0.1:0")) for drive in drives]
        yield [f"{url}?timeout=60" for url in urls]


async def requests_of_a_push():
    """The numbers of the requests at which each stage of the usual push begins."""
    (drive,), stages = quick_drives(1), {}
    with tempfile.TemporaryDirectory() as home:
        await push(
            profile(),
            drive,
            home=home,
            progress=lambda step: stages.setdefault(step.stage, drive.faults.requests + 1),
        )
    return stages


def stall(drive, request):
    """Have the drive leave that request unanswered. Gives a function that tells whether it has come."""
    number = drive.faults.requests + request
    drive.faults.at_request(request, "lost-reply")
    return lambda: drive.faults.requests >= number


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


@asynccontextmanager
async def started(*arguments, **options):
    streams = {"stdin": DEVNULL, "stdout": PIPE, "stderr": PIPE} | options
    process = await asyncio.create_subprocess_exec(*AXISPLATE, *map(str, arguments), **streams)
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.communicate()


async def ended(process):
    """Exit code, standard output and standard error."""
    out, err = (stream.decode() for stream in await process.communicate())
    assert "Traceback" not in err
    assert "a fault in Axisplate itself" not in out + err
    return process.returncode, out, err


async def command(*arguments):
    async with started(*arguments) as process:
        return await ended(process)
