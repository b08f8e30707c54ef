"""`axisplate simulate`."""

import asyncio
import re
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Annotated

import typer

from ...drivers.parfile import load_par
from ...drivers.schemes import serve
from ...drivers.sip.codec import PORT
from ...simulators.drive import SWITCH_TIME, SimulatedDrive, new_serial
from .output import say
from .running import allow_many_files, run_until_stopped

MAX_DRIVES = 2000


def simulate(
    listen: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URL",
            help="Where to serve; repeat it for more. Port 0 picks a free one.",
            show_default="sip://",
        ),
    ] = None,
    source: Annotated[
        Path | None, typer.Option("--from", metavar="FILE.par", help="Be the drive that this file came from.")
    ] = None,
    axis: Annotated[str | None, typer.Option(help="Which drive of a file that holds several.")] = None,
    count: Annotated[int, typer.Option(min=1, max=MAX_DRIVES, help="This many drives, a port each.")] = 1,
    latency: Annotated[float, typer.Option(min=0, max=600_000, metavar="MS", help="Delay per request.")] = 0,
    switch_time: Annotated[
        float, typer.Option(min=0, max=600, metavar="S", help="Time per mode switch.")
    ] = SWITCH_TIME,
) -> None:
    """Run simulated drives until stopped. Prints "listening URL" for each endpoint."""
    file = load_par(source, axis=axis) if source else None
    allow_many_files()

    async def serve_all() -> None:
        async with AsyncExitStack() as servers:
            for number in range(count):
                drive = SimulatedDrive(
                    file, serial=new_serial() if count > 1 else None, switch_time=switch_time
                )
                drive.faults.latency = latency / 1000
                for url in listen or ["sip://"]:
                    url = next_port(url, number)
                    say(f"listening {await servers.enter_async_context(serve(drive, url))}")
            await asyncio.Event().wait()

    run_until_stopped(serve_all())


def next_port(url: str, offset: int) -> str:
    """The URL for a further drive: a fixed port counts up."""
    if url.rstrip("/") in ("sip:", "sip://127.0.0.1"):
        url = f"sip://127.0.0.1:{PORT}"
    return re.sub(r":([1-9][0-9]*)(?=$|[/?])", lambda port: f":{int(port[1]) + offset}", url, count=1)
