"""Sequential S/IP reads, against a bare asyncio request loop on the same server. The target is 0.7 or more."""

import asyncio
import statistics
import struct
import time

from axisplate.drivers import Idn, connect
from support import simulating

READS, ROUNDS = 1000, 15


async def measure(url):
    host, port = url.removeprefix("sip://").split(":")
    reader, writer = await asyncio.open_connection(host, port)
    writer.write(struct.pack("<5I", 0, 63, 1, 2000, 60_000))
    await reader.read(1024)
    feed = Idn.parse("S-0-0123")

    async def bare():
        for number in range(READS):
            writer.write(struct.pack("<IIHHI", number, 71, 0, 0, 123))
            await reader.readexactly(20)

    async with connect(url) as drive:

        async def ours():
            for _ in range(READS):
                await drive.read(feed)

        rates = {bare: [], ours: []}
        for _ in range(ROUNDS):
            for loop, measured in rates.items():
                start = time.perf_counter()
                await loop()
                measured.append(READS / (time.perf_counter() - start))
    writer.close()
    mine, theirs = statistics.median(rates[ours]), statistics.median(rates[bare])
    print(f"S/IP reads: Drive.read {mine:.0f}/s, bare loop {theirs:.0f}/s, ratio {mine / theirs:.2f}")


if __name__ == "__main__":
    with simulating("--listen", "sip://127.0.0.1:0") as (url,):
        asyncio.run(measure(url))
