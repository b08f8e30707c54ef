"""Modbus TCP reads through Axisplate, against the same requests made with pymodbus's own client.

    python benchmarks/modbus.py

Both talk to `axisplate simulate` in another process. Axisplate's requests are taken from its trace and
replayed. The rounds alternate, and the median ratio counts. The target is 1.2.
"""

import asyncio
import io
import statistics
import struct
import subprocess
import sys
import time
from pathlib import Path

from pymodbus.client import AsyncModbusTcpClient

from axisplate.drivers import DriveUrl, Idn, Trace, make_link

MAP = Path(__file__).parents[1] / "examples" / "modbus-map.toml"
IDNS = [
    Idn.parse(text) for text in ("S123", "S121", "S122", "S49", "S50", "S91", "S138", "S92", "S55", "S30")
]
READS, ROUNDS = 10, 15


async def read_all(url: str, trace: Trace | None = None) -> float:
    link = make_link(url)
    link.trace = trace or Trace()
    started = time.perf_counter()
    async with link:
        for idn in IDNS * READS:
            await link.read(idn)
    return time.perf_counter() - started


async def replay(url: str, requests: list[bytes]) -> float:
    host, port = DriveUrl.parse(url).address()
    client, calls = AsyncModbusTcpClient(host, port=port), []
    for request in requests:
        function, address, count = struct.unpack_from(">BHH", request, 7)
        if function == 16:
            values = list(struct.unpack_from(f">{count}H", request, 13))
            calls.append((client.write_registers, address, {"values": values}))
        else:
            read = client.read_holding_registers if function == 3 else client.read_input_registers
            calls.append((read, address, {"count": count}))
    await client.connect()  # not timed, since it sleeps
    started = time.perf_counter()
    for call, address, options in calls:
        if (await call(address, **options)).isError():
            raise SystemExit(f"register {address} was refused")
    taken = time.perf_counter() - started
    client.close()
    return taken


async def compare(name: str, url: str) -> None:
    file = io.StringIO()
    await read_all(url, Trace(file))
    requests = [
        bytes.fromhex(line.partition(">")[2]) for line in file.getvalue().splitlines() if " > " in line
    ]
    ratios = sorted([await read_all(url) / await replay(url, requests) for _ in range(ROUNDS)])
    spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
    print(f"{name}: {len(requests)} requests, ratio {statistics.median(ratios):.2f} ({spread})")


if __name__ == "__main__":
    ways = {"tunnel": "modbus://127.0.0.1:0", "map": f"modbus://127.0.0.1:0?map={MAP}"}
    command = [sys.executable, "-m", "axisplate.commission.cli", "simulate"]
    command += [f"--listen={url}" for url in ways.values()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as simulator:
        try:
            for way in ways:
                asyncio.run(compare(way, simulator.stdout.readline().split(maxsplit=1)[1].strip()))
        finally:
            simulator.terminate()
