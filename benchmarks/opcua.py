"""Reads through the OPC UA link, against the same requests made with bare asyncua.

The server is `axisplate simulate` in a process of its own. The target is a ratio of at most 1.2.
"""

import asyncio
import statistics
import subprocess
import sys
import time

from asyncua import Client, ua

from axisplate.drivers import Idn, make_link

TARGET = 1.2
ROUNDS = 300


async def seconds(request):
    start = time.perf_counter()
    await request()
    return time.perf_counter() - start


async def compare(title, ours, bare):
    """The two take turns, so that a busy machine slows both alike."""
    times = {ours: [], bare: []}
    for number in range(ROUNDS):
        for request in (ours, bare) if number % 2 else (bare, ours):
            times[request].append(await seconds(request))
    mine, theirs = (statistics.median(times[request]) for request in (ours, bare))
    print(f"{title:<16} link {mine * 1000:6.2f} ms  bare {theirs * 1000:6.2f} ms  ratio {mine / theirs:.2f}")
    return mine / theirs


async def measure(url):
    async with make_link(url) as link, Client(url, watchdog_intervall=600) as client:
        namespace = await client.get_namespace_index("http://sercos.org/UA/")

        def bare(idns):
            """The value and the attribute of each, as the link asks for them."""
            texts = [f'Sercos,0,1.ParameterSet."{idn}"{part}' for idn in idns for part in ("", ".Attribute")]
            items = [ua.ReadValueId(ua.NodeId(text, namespace), ua.AttributeIds.Value) for text in texts]
            request = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Neither, NodesToRead=items)
            return lambda: client.uaclient.read(request)

        feed, listing = Idn.parse("S123"), Idn.parse("S17")
        batch = (await link.read(listing)).idns[:50]
        return [
            await compare("one number", lambda: link.read(feed), bare([feed])),
            await compare("one list", lambda: link.read(listing), bare([listing])),
            await compare("50 parameters", lambda: link.read_many(batch), bare(batch)),
        ]


def main():
    command = [sys.executable, "-m", "axisplate.commission.cli", "simulate", "--listen", "opc.tcp://:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            ratios = asyncio.run(measure(server.stdout.readline().split()[1]))
        finally:
            server.terminate()
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
