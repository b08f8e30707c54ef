"""Small .par files, and drives and links for the tests of parameter sets."""

from dataclasses import replace

from axisplate import commission
from axisplate.drivers import Description, Feature, Format, Idn, Link, UnsupportedError, Value, load_par
from axisplate.simulators import VirtualClock
from support.drives import custom_drive

LINEAR = {"S76": 0x41, "S78": -7, "S44": 0x41, "S46": -6, "S160": 0x41, "S162": -6}
PER_SECOND = LINEAR | {"S44": 0x69, "S46": -7}


def drive_with(values=None, *, extra=None, without=(), unlisted=()):
    """A drive with `values` in its own units. `extra` parameters are in its backup list unless `unlisted`."""
    listed = [*custom_drive().peek("S192").idns, *map(Idn.parse, extra or ())]
    dropped = set(map(Idn.parse, [*without, *unlisted]))
    listing = {"S192": [idn for idn in listed if idn not in dropped]}
    drive = custom_drive(listing, extra=extra, without=without, clock=VirtualClock(), switch_time=0)
    for idn, content in (values or {}).items():
        drive.poke(idn, content)
    return drive


async def backup_of(drive, folder, **options):
    await commission.backup(drive, folder / "source.par", **options)
    return load_par(folder / "source.par")


def edited(file, *, without=(), values=None, **header):
    """`values` maps an IDN to a whole `Value`."""
    entries = {idn: entry for idn, entry in file.entries.items() if idn not in map(Idn.parse, without)}
    for text, value in (values or {}).items():
        entries[Idn.parse(text)] = replace(entries[Idn.parse(text)], value=value)
    return replace(file, entries=entries, **header)


def skipped(record):
    return {each["idn"]: each["reason"] for each in record.details["skipped"]}


def said(result, field):
    return " ".join(finding.message for finding in result.findings if finding.field == field)


class Narrow(Link):
    """A link that lacks some features."""

    def __init__(self, drive, *lacks):
        super().__init__("narrow:", endpoint=drive.endpoint)
        self.drive, self.lacks, self.clock = drive, frozenset(lacks), drive.clock

    async def open(self):
        await self.drive.open()

    async def close(self):
        await self.drive.close()

    async def read(self, idn):
        self.check_carried(idn)
        value: Value = await self.drive.read(idn)
        if Feature.LISTS in self.lacks and value.attribute.is_list and value.attribute.format != Format.TEXT:
            raise UnsupportedError(f"{idn}: no lists")
        return value

    async def describe(self, idn):
        self.check_carried(idn)
        described = await self.drive.describe(idn)
        return Description(described.attribute) if Feature.LIMITS in self.lacks else described

    async def write(self, idn, data):
        await self.drive.write(idn, data)

    async def command_status(self, idn):
        return await self.drive.command_status(idn)
