"""`axisplate gateway`."""

import asyncio
from contextlib import AsyncExitStack
from typing import Annotated

import typer

from ...drivers.idn import Idn
from ...drivers.loopback import is_loopback
from ...drivers.schemes import make_link, serve
from ...drivers.url import DriveUrl
from ...profiles.errors import InputError
from ..gateway import guard, is_secret
from .endpoints import next_port
from .output import say, tell
from .running import allow_many_files, run_until_stopped


def gateway(
    drives: Annotated[
        list[str],
        typer.Option(
            "--drive",
            metavar="URL",
            envvar="AXISPLATE_DRIVE",
            help="The drive to serve. Repeat it for more; each gets the next port.",
        ),
    ],
    listen: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URL",
            help="Where to serve; repeat it for more. No host means loopback, and port 0 picks a free one.",
            show_default="opc.tcp://:4840",
        ),
    ] = None,
    writable: Annotated[
        bool, typer.Option("--writable", help="Pass writes and commands on, with no journal and no undo.")
    ] = False,
    writable_idn: Annotated[
        list[str] | None,
        typer.Option(metavar="IDN", help="Pass on writes to this parameter only; repeat it for more."),
    ] = None,
) -> None:
    """Serve real drives over OPC UA or Modbus until stopped. Prints "listening URL" for each endpoint."""
    chosen = frozenset(map(Idn.parse, writable_idn or ()))
    if writable and chosen:
        raise InputError("--writable allows all writes and --writable-idn only some; give one of the two")
    if hidden := next(filter(is_secret, chosen), None):
        raise InputError(f"{hidden}: the gateway keeps passwords out; leave this --writable-idn out")
    urls = listen or ["opc.tcp://:4840"]
    for url in urls:
        DriveUrl.parse(url)
    links = [make_link(url) for url in drives]
    for number, link in enumerate(links):
        if any(link.endpoint == other.endpoint for other in links[:number]):
            raise InputError(f"{link.url}: this drive is given twice; keep one --drive")
    allow_many_files()

    async def serve_all() -> None:
        async with AsyncExitStack() as stack:
            endpoints: list[str] = []
            for number, link in enumerate(links):
                guarded = await stack.enter_async_context(
                    guard(link, writable=writable or chosen, notify=tell)
                )
                own = [
                    await stack.enter_async_context(serve(guarded, next_port(url, number))) for url in urls
                ]
                access = "writable" if writable else "partly writable" if chosen else "read-only"
                tell(f"{link.url}: {guarded.identity}, {access} at {', '.join(own)}")
                endpoints += own
            for url in filter(_is_open_to_all, endpoints if writable or chosen else ()):
                tell(f"warning: anyone who reaches {url} can change the drive, and no journal records it")
            # Only now, so that whoever waits for a line does not meet a gateway that is about to fail.
            for url in endpoints:
                say(f"listening {url}")
            await asyncio.Event().wait()

    run_until_stopped(serve_all())


def _is_open_to_all(endpoint: str) -> bool:
    url = DriveUrl.parse(endpoint)
    try:
        return not url.user and not is_loopback(url.address()[0])
    except InputError:
        return False  # a serial port
