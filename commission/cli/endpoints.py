"""Where the further drives listen, when one `--listen` URL serves several."""

import re
from dataclasses import replace

from ...drivers.url import DriveUrl, host_and_port
from ...profiles.errors import InputError

_DEFAULT_PORTS = {"sip": 35021, "modbus": 502, "opc.tcp": 4840}
# protocol: the option that tells the drives of a line apart, its default and its highest value
_ADDRESSES = {
    "sis": ("address", 1, 126),
    "profibus": ("address", 8, 126),
    "modbus": ("unit", 1, 247),
    "modbus+rtu": ("unit", 1, 247),
    "canopen": ("node", 1, 127),
}


def next_port(url: str, offset: int) -> str:
    """A fixed or default TCP port counts up, and port 0 stays. On a serial port or bus, the address counts."""
    parsed = DriveUrl.parse(url)
    if not offset:
        return url
    if parsed.scheme in _ADDRESSES and parsed.scheme not in _DEFAULT_PORTS:
        return next_address(url, offset)
    default = 0 if parsed.scheme.endswith("+tcp") else _DEFAULT_PORTS.get(parsed.scheme)
    host, port = parsed.address(default, listening=True)
    if not port:
        return url
    if port + offset > 65535:
        raise InputError(f"{parsed}: {offset + 1} drives would pass port 65535; start lower, or give port 0")
    # In the text itself, since a parsed URL does not print its password.
    place = host_and_port(host, port + offset)
    return re.sub(
        r"^([^:]*):(?://)?([^?]*@)?[^/?]*", lambda url: f"{url[1]}://{url[2] or ''}{place}", url.strip()
    )


def next_address(url: str, offset: int) -> str:
    """The URL of a further drive on the same line."""
    parsed = DriveUrl.parse(url)
    protocol = parsed.scheme.removesuffix("+tcp")
    if protocol not in _ADDRESSES:
        raise InputError(f"{parsed}: only {', '.join(_ADDRESSES)} put several drives on one line")
    option, default, highest = _ADDRESSES[protocol]
    address = parsed.integer(option, default, 0, highest) + offset
    if address > highest:
        raise InputError(
            f"{parsed}: {offset + 1} drives would pass {option} {highest}; start lower, or take fewer"
        )
    return str(replace(parsed, options={**parsed.options, option: str(address)}))
