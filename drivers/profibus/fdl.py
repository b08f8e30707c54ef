"""PROFIBUS FDL frames. No I/O."""

from dataclasses import dataclass
from enum import IntEnum

BITS_PER_BYTE = 11
MAX_FRAME_BYTES = 255
HIGHEST_ADDRESS, BROADCAST = 126, 127

REQUEST, FCB, FCB_VALID = 0x40, 0x20, 0x10

_SD1, _SD2, _SD3, _TOKEN, _SHORT_ACK, _END = 0x10, 0x68, 0xA2, 0xDC, 0xE5, 0x16
_FIXED_LENGTHS = {_SD1: 6, _SD3: 14, _TOKEN: 3, _SHORT_ACK: 1}
_HAS_SAP = 0x80


class Request(IntEnum):
    SEND_LOW = 4
    SEND_HIGH = 6
    STATUS = 9
    EXCHANGE_LOW = 0xC
    EXCHANGE_HIGH = 0xD


class Reply(IntEnum):
    OK = 0
    SAP_INACTIVE = 3
    DATA = 8
    NO_DATA = 9
    DATA_AND_DIAGNOSIS = 0xA


@dataclass(frozen=True, slots=True)
class Frame:
    destination: int
    source: int
    control: int
    data: bytes = b""
    destination_sap: int | None = None
    source_sap: int | None = None

    @property
    def is_request(self) -> bool:
        return bool(self.control & REQUEST)

    @property
    def function(self) -> int:
        return self.control & 0xF

    def reply(self, function: Reply, data: bytes = b"") -> "Frame":
        saps = (self.source_sap, self.destination_sap) if data else ()
        return Frame(self.source, self.destination, function, data, *saps)


@dataclass(frozen=True, slots=True)
class Token:
    destination: int
    source: int


@dataclass(frozen=True, slots=True)
class ShortAck:
    """One byte with no address or checksum, so it proves little."""


def encode(frame: Frame | ShortAck) -> bytes:
    if isinstance(frame, ShortAck):
        return bytes([_SHORT_ACK])
    addresses = (
        frame.destination | _HAS_SAP * (frame.destination_sap is not None),
        frame.source | _HAS_SAP * (frame.source_sap is not None),
    )
    saps = (sap for sap in (frame.destination_sap, frame.source_sap) if sap is not None)
    body = bytes([*addresses, frame.control, *saps]) + frame.data
    start = [_SD1] if len(body) == 3 else [_SD2, len(body), len(body), _SD2]
    return bytes([*start, *body, sum(body) & 0xFF, _END])


def take(buffer: bytearray, *, ended: bool = False) -> Frame | Token | ShortAck | None:
    """Remove the next frame, and any noise before it. None if more bytes are needed.

    Once the line has fallen silent (`ended`), what looks like the start of a frame is noise too.
    """
    while buffer:
        length = _FIXED_LENGTHS.get(buffer[0], 0)
        if buffer[0] == _SD2:
            if len(buffer) < 4:
                length = 4
            elif buffer[1] == buffer[2] and buffer[3] == _SD2 and 3 <= buffer[1] <= MAX_FRAME_BYTES - 6:
                length = buffer[1] + 6
        if len(buffer) < length:
            if not ended:
                return None
            length = 0
        frame = _decode(bytes(buffer[:length])) if length else None
        # A long frame with a sound header and end is dropped whole, or its data could pass for a frame.
        whole = frame or (length and buffer[0] == _SD2 and buffer[length - 1] == _END)
        del buffer[: length if whole else 1]
        if frame:
            return frame
    return None


def _decode(raw: bytes) -> Frame | Token | ShortAck | None:
    if raw[0] == _SHORT_ACK:
        return ShortAck()
    if raw[0] == _TOKEN:
        return Token(raw[1], raw[2]) if max(raw[1:]) <= HIGHEST_ADDRESS else None
    body = raw[4 if raw[0] == _SD2 else 1 : -2]
    if raw[-1] != _END or raw[-2] != sum(body) & 0xFF:
        return None
    destination, source, control = body[:3]
    data = body[3:]
    saps: list[int | None] = []
    for address in (destination, source):
        if address & _HAS_SAP and not data:
            return None
        saps.append(data[0] if address & _HAS_SAP else None)
        data = data[1:] if address & _HAS_SAP else data
    return Frame(destination & ~_HAS_SAP, source & ~_HAS_SAP, control, data, *saps)
