"""A serial line as a `ByteStream`: a port of this computer, or a serial device server on TCP."""

import asyncio
import errno
import os
import queue
import sys
import threading
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING

from ..profiles.errors import InputError
from .errors import LinkError
from .streams import ByteStream, connect_tcp, listen_tcp, reason_of
from .trace import Trace
from .url import DriveUrl, host_and_port

if TYPE_CHECKING:
    import serial

PARITIES = {"none": "N", "even": "E", "odd": "O"}

_WRITE_TIMEOUT = 5
_RETRY_INTERVAL = 0.5

# For each port that this process has closed, the thread that lets go of it.
_releasing: dict[str, threading.Thread] = {}


class SerialLine:
    """Where a URL such as `sis://COM3`, `sis:///dev/ttyUSB0` or `sis+tcp://HOST:PORT` leads.

    Characters have 8 data bits and 1 stop bit. Over TCP, baud rate and parity are the device server's.
    """

    def __init__(self, url: DriveUrl, *, listening: bool = False) -> None:
        self.url = url
        self.is_tcp = url.scheme.endswith("+tcp")
        if self.is_tcp:
            self._address = url.address(0 if listening else None, listening=listening)
            self.name = host_and_port(*self._address)
            """The same for every spelling of this line, and so fit for `Link.line`."""
            return
        self._device = url.location.rstrip("/")
        if not self._device or not self._device.isprintable():
            raise InputError(
                f"{url}: name a serial port, as in {url.scheme}://COM3 or {url.scheme}:///dev/ttyUSB0; "
                "axisplate scan lists them"
            )
        self.name = self._device.upper() if sys.platform == "win32" else os.path.realpath(self._device)

    async def open(self, *, baud: int, parity: str, timeout: float, trace: Trace | None = None) -> ByteStream:
        """Take the line for this process alone, until the stream is closed. `parity` is of `PARITIES`."""
        if self.is_tcp:
            return await connect_tcp(*self._address, name=str(self.url), timeout=timeout, trace=trace)
        opening = asyncio.get_running_loop().run_in_executor(None, self._open_port, baud, parity)
        try:
            async with asyncio.timeout(timeout + _WRITE_TIMEOUT):
                port = await asyncio.shield(opening)
        except (asyncio.CancelledError, TimeoutError) as error:
            opening.add_done_callback(lambda late: late.exception() or late.result().close())
            if isinstance(error, TimeoutError):
                raise LinkError(f"{self.url}: the port does not open; plug the adapter in again") from None
            raise
        stream = ByteStream(str(self.url), trace)
        stream.connection_made(_PortTransport(self.name, port, stream))
        return stream

    @asynccontextmanager
    async def listen(
        self, talk: Callable[[ByteStream], Awaitable[None]], *, baud: int, parity: str
    ) -> AsyncGenerator[str]:
        """Run `talk` for each TCP connection, or on the port. Yields the URL's location for a client.

        A port has no connection to drop: when `talk` ends, it starts again on the reopened port.
        """
        if self.is_tcp:
            async with listen_tcp(*self._address, talk) as place:
                yield place
            return
        try:
            stream = await self.open(baud=baud, parity=parity, timeout=_WRITE_TIMEOUT)
        except LinkError as error:
            raise InputError(f"cannot listen on {error}") from error

        async def keep_talking() -> None:
            nonlocal stream
            while True:
                with suppress(LinkError):
                    await talk(stream)
                stream.close()
                try:
                    stream = await self.open(baud=baud, parity=parity, timeout=_WRITE_TIMEOUT)
                except LinkError:
                    await asyncio.sleep(_RETRY_INTERVAL)

        task = asyncio.create_task(keep_talking())
        try:
            yield self._device
        finally:
            task.cancel()
            await asyncio.wait([task])
            stream.close()
            await self.released()

    async def released(self) -> None:
        """After closing a stream, wait until another process can open the port."""
        if (thread := _releasing.get(self.name)) and thread.is_alive():
            await asyncio.to_thread(thread.join, _WRITE_TIMEOUT)

    def _open_port(self, baud: int, parity: str) -> "serial.Serial":
        import serial

        if thread := _releasing.get(self.name):
            thread.join(_WRITE_TIMEOUT)
        try:
            port = serial.Serial(
                self._device,
                baud,
                # A pseudo-terminal has no parity bit, and refuses to be given one.
                parity="N" if self.name.startswith("/dev/pts/") else PARITIES[parity],
                timeout=_RETRY_INTERVAL,
                write_timeout=_WRITE_TIMEOUT,
                exclusive=True,
            )
        except Exception as error:  # pyserial lets termios.error through, which is no OSError
            raise LinkError(f"{self.url}: {_why_not_opened(error)}") from error
        if sys.platform == "linux":
            # USB adapters otherwise hold each reply back for up to 16 ms.
            with suppress(ValueError, OSError):
                port.set_low_latency_mode(True)
        return port


def _why_not_opened(error: Exception) -> str:
    number = error.errno if isinstance(error, OSError) else None
    # On Windows, pyserial keeps only the text of the cause.
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        return "there is no such serial port; axisplate scan lists them"
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return "the port is in use; close the program that has it, such as IndraWorks or a terminal"
    if number == errno.EACCES:
        return "no permission to open the port; join the group that owns it, usually dialout"
    return f"cannot open the port ({reason_of(error)}); check its name, the baud rate and the parity"


class _PortTransport(asyncio.WriteTransport):
    """Blocking reads and writes in a thread each, since Windows cannot wait for a port in the event loop."""

    def __init__(self, name: str, port: "serial.Serial", stream: ByteStream) -> None:
        super().__init__()
        self._name, self._port, self._stream = name, port, stream
        self._loop = asyncio.get_running_loop()
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._queued = self._written = 0
        self._closing = False
        self._reader = threading.Thread(target=self._keep_reading, name=f"read {name}", daemon=True)
        self._writer = threading.Thread(target=self._keep_writing, name=f"write {name}", daemon=True)
        self._reader.start()
        self._writer.start()

    def write(self, data: bytes | bytearray | memoryview) -> None:
        self._queued += len(data)
        self._outgoing.put(bytes(data))

    def get_write_buffer_size(self) -> int:
        return self._queued - self._written

    def close(self) -> None:
        if not self._closing:
            self._closing = True
            _releasing[self._name] = self._writer
            self._outgoing.put(None)

    abort = close

    def _keep_reading(self) -> None:
        try:
            while not self._closing:
                if data := self._port.read(1):
                    self._in_loop(self._deliver, data + self._port.read(self._port.in_waiting))
        except OSError as error:
            self._in_loop(self._fail, error)

    def _keep_writing(self) -> None:
        try:
            while (data := self._outgoing.get()) is not None:
                self._port.write(data)
                self._written += len(data)
        except OSError as error:
            self._in_loop(self._fail, error)
            while self._outgoing.get() is not None:
                pass
        with suppress(OSError):
            self._port.cancel_read()
        self._reader.join()
        with suppress(OSError):
            self._port.close()

    def _deliver(self, data: bytes) -> None:
        if not self._closing:
            self._stream.data_received(data)

    def _fail(self, error: OSError) -> None:
        self._stream.close(f"the serial port was lost ({reason_of(error)})")

    def _in_loop(self, function: Callable[..., None], argument: object) -> None:
        try:
            self._loop.call_soon_threadsafe(function, argument)
        except RuntimeError:  # the loop has ended, and nobody else will close the port
            self.close()
