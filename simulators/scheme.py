"""The `sim:` URL scheme: a new drive inside this process."""

from ..drivers.link import Link
from ..drivers.url import DriveUrl
from .drive import SimulatedDrive


def make_link(url: DriveUrl) -> Link:
    url.allow("from", "axis")
    source = url.options.get("from")
    drive = SimulatedDrive.from_file(source, axis=url.options.get("axis")) if source else SimulatedDrive()
    drive.url = str(url)
    return drive
