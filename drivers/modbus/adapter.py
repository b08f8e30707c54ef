"""Chooses by the option `map` between the tunnel and a register map."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path

from ..errors import NoReplyError
from ..link import Link
from ..sharing import addresses_to_scan
from ..url import DriveUrl
from . import tunnel
from .client import ModbusClient
from .codec import Code, ModbusRefusal
from .line import Line
from .server import serve_registers
from .tunnel import Layout, TunnelLink, TunnelRegisters

_CONNECT_TIMEOUT = 2.0


def make_link(url: DriveUrl) -> Link:
    if "map" not in url.options:
        return TunnelLink(url)
    from .map_link import MapLink  # only a map needs pydantic

    return MapLink(url)


@asynccontextmanager
async def serve(link: Link, url: DriveUrl) -> AsyncGenerator[str]:
    line = Line(url, listening=True)
    if "map" in url.options:
        from .map_file import load_map
        from .map_server import MapRegisters

        url.allow(*line.options, "map")
        async with serve_registers(
            MapRegisters(link, load_map(url.options["map"])), _from_anywhere(url)
        ) as place:
            yield place
        return
    url.allow(*line.options, *tunnel.LAYOUT_OPTIONS, "axis", "map")
    registers = TunnelRegisters(link, Layout.of(url), url.integer("axis", 0, 0, 255))
    try:
        async with serve_registers(registers, url) as place:
            yield place
    finally:
        await registers.stop()


async def scan(url: DriveUrl) -> AsyncIterator[str]:
    """The URL of each unit that answers a read. Only connecting shows whether a drive is behind it."""
    line = Line(url)
    url.allow(*line.options, *tunnel.OPTIONS, "map", "addresses")
    layout = Layout.of(url)
    # A device on TCP often answers for every unit.
    sweeps = line.is_rtu or "addresses" in url.options
    units = addresses_to_scan(url, "unit", "addresses", *line.units) if sweeps else [line.unit]
    client = ModbusClient(line, timeout=url.seconds("timeout", 0.1 if sweeps else _CONNECT_TIMEOUT))
    found: list[int] = []
    try:
        await client.open(timeout=_CONNECT_TIMEOUT)
        for client.unit in units:
            try:
                await client.read(layout.table, layout.inputs, 1)
            except NoReplyError:
                await client.open(timeout=_CONNECT_TIMEOUT)
                continue
            except ModbusRefusal as refusal:
                if refusal.code in (Code.NO_PATH, Code.TARGET_SILENT):
                    continue
            found.append(client.unit)
    finally:
        await client.close()
    # Only now is the line free for a caller that connects to each.
    options = {key: value for key, value in url.options.items() if key not in ("addresses", "timeout")}
    for unit in found:
        yield str(replace(url, options={**options, "unit": str(unit)}))


def _from_anywhere(url: DriveUrl) -> DriveUrl:
    return replace(url, options={**url.options, "map": str(Path(url.options["map"]).resolve())})
