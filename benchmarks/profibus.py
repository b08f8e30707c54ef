"""A push over PROFIBUS on a simulated 19200-baud line, against the wire time of its own frames.

    python benchmarks/profibus.py [--dpv1] [--paced]

The slave answers a cycle late, as a real one does. With --paced the master also keeps the 33 idle bits
that it keeps on a serial port; they count as its time, not the wire's. The target is a ratio of 1.15.
"""

import argparse
import asyncio
import os
import tempfile
import time
from pathlib import Path

from axisplate.commission import push
from axisplate.drivers import serve
from axisplate.profiles import load_profile
from axisplate.simulators import SimulatedDrive, Wire

PROFILE = Path(__file__).parents[1] / "examples" / "ckk-110.toml"


async def main(dpv1: bool, paced: bool) -> None:
    profile, wire = load_profile(PROFILE), Wire(baud=19200)
    listen = f"profibus+tcp://127.0.0.1:0?replies=late{'&modules=0000D0E0' * dpv1}"
    async with serve(SimulatedDrive(), listen) as direct, wire.to(direct) as url:
        started = time.perf_counter()
        record = await push(profile, url + "&baud=19200" * paced)
        taken = time.perf_counter() - started
    print(f"{record.outcome}, {len(record.changes)} changes, {wire.bytes_carried} bytes")
    print(f"push {taken:.1f} s, wire {wire.wire_time:.1f} s, ratio {taken / wire.wire_time:.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--dpv1", action="store_true")
    parser.add_argument("--paced", action="store_true")
    with tempfile.TemporaryDirectory() as home:
        os.environ["AXISPLATE_HOME"] = home
        asyncio.run(main(**vars(parser.parse_args())))
