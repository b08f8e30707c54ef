"""A command in a real pseudo-terminal of 80 columns. It needs a POSIX system."""

import os
import select
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

from . import AXISPLATE

# Makes the terminal the child's own, so that Ctrl-C reaches it as a signal.
_ADOPT = (
    "import fcntl, os, sys, termios; os.setsid(); fcntl.ioctl(0, termios.TIOCSCTTY, 0);"
    "os.execv(sys.argv[1], sys.argv[1:])"
)


class Terminal:
    def __init__(self, process, descriptor):
        self._process, self._descriptor = process, descriptor
        self._output, self._seen = b"", 0

    @property
    def transcript(self):
        return self._output.decode(errors="replace").replace("\r\n", "\n")

    def expect(self, text):
        while (at := self._output.find(text.encode(), self._seen)) < 0:
            assert self._read(), f"{text!r} did not appear after:\n{self.transcript[-2000:]}"
        self._seen = at + len(text.encode())

    def press(self, keys):
        os.write(self._descriptor, keys.encode())

    def answer(self, *dialogue):
        """Each of `dialogue` is a prompt to wait for and the line to type."""
        for prompt, line in dialogue:
            self.expect(prompt)
            self.press(f"{line}\r")

    def exit_code(self):
        deadline = time.monotonic() + 60
        while self._read() and time.monotonic() < deadline:
            pass
        return self._process.wait(5)

    def _read(self):
        chunk = b""
        if select.select([self._descriptor], [], [], 60)[0]:
            with suppress(OSError):
                chunk = os.read(self._descriptor, 65536)
        self._output += chunk
        return bool(chunk)


@contextmanager
def in_terminal(*arguments, **options):
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [sys.executable, "-S", "-c", _ADOPT, *AXISPLATE, *map(str, arguments)]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, **options) as process:
        os.close(theirs)
        try:
            yield Terminal(process, ours)
        finally:
            process.kill()
            os.close(ours)
