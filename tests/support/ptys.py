"""Pseudo-terminals that stand in for serial ports. Tests that use them skip on Windows."""

import os
import select
import sys
import threading
from contextlib import contextmanager, suppress

import pytest


@contextmanager
def bridged_ptys(count=2, *, carry=None):
    """Yields the device names of ports on one line: what is written to one arrives at all the others.

    `carry(data, source, sink)` may change the bytes; it gets a file descriptor of each of the two ports.
    """
    if sys.platform == "win32":
        pytest.skip("needs pseudo-terminals")
    import tty

    # Holding each port open keeps its far end readable while nobody else has it.
    ports = dict(os.openpty() for _ in range(count))
    for far_end, port in ports.items():
        tty.setraw(port)
        os.set_blocking(far_end, False)
    stop_reader, stop_writer = os.pipe()

    def relay():
        while stop_reader not in (ready := select.select([*ports, stop_reader], [], [])[0]):
            for source in ready:
                with suppress(BlockingIOError):
                    data = os.read(source, 4096)
                    for sink in ports.keys() - {source}:
                        with suppress(BlockingIOError):
                            os.write(sink, carry(data, ports[source], ports[sink]) if carry else data)

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield [os.ttyname(port) for port in ports.values()]
    finally:
        os.write(stop_writer, b"x")
        thread.join()
        for descriptor in (*ports, *ports.values(), stop_reader, stop_writer):
            os.close(descriptor)


def garble_other_rates(data, source, sink):
    """A `carry` for which bytes arrive only between ports that are set to the same baud rate."""
    import termios

    return data if termios.tcgetattr(source)[5] == termios.tcgetattr(sink)[4] else b"\xf8" * len(data)
