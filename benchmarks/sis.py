"""A push over SIS on a simulated 19200-baud line, against the time that its own frames take on that line.

The drive is `axisplate simulate` in a process of its own, and switches modes at once, so that only the
line and Axisplate take time. The target is a ratio of at most 1.15.
"""

import asyncio
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from axisplate.commission import push
from axisplate.profiles import load_profile
from axisplate.simulators import Wire

TARGET = 1.15
ROUNDS = 3
PROFILE = Path(__file__).parents[1] / "examples" / "ckk-110.toml"


async def measure(url):
    profile, wire = load_profile(PROFILE), Wire(baud=19200, bits_per_byte=10)
    with tempfile.TemporaryDirectory() as home:
        async with wire.to(url) as slow:
            start = time.perf_counter()
            record = await push(profile, slow, home=home)
            seconds = time.perf_counter() - start
    print(
        f"{len(record.changes)} changes, {wire.bytes_carried} bytes: push {seconds:.2f} s, "
        f"wire {wire.wire_time:.2f} s, ratio {seconds / wire.wire_time:.3f}"
    )
    return seconds / wire.wire_time


def main():
    command = [sys.executable, "-m", "axisplate.commission.cli", "simulate", "--listen", "sis+tcp://"]
    with subprocess.Popen(
        [*command, "--count", str(ROUNDS), "--switch-time", "0"], stdout=subprocess.PIPE, text=True
    ) as simulator:
        try:
            urls = [simulator.stdout.readline().split()[1] for _ in range(ROUNDS)]
            ratio = statistics.median(asyncio.run(measure(url)) for url in urls)
        finally:
            simulator.terminate()
    print(f"median ratio {ratio:.3f}, target {TARGET}")
    return int(ratio > TARGET)


if __name__ == "__main__":
    sys.exit(main())
