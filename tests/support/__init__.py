"""What several test files share."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from axisplate.profiles import Profile

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
SHARED = ROOT.parent / "shared"
AXISPLATE = [sys.executable, "-m", "axisplate.commission.cli"]
REAL_FILES = [
    "ctrlx-ckk145.par",
    "hcs01-mpb20-linear.par",
    "hcs01-mpb20-linear-reversed.par",
    "hcs02-mpb20-rotary-all.par",
]
CKK_110 = {"smax": 540, "u": 10, "vmax": "0.77", "amax": 50, "M1max": "13.51", "d": "cw", "i": 1}


def profile(installation=None, expect=None, **plate):
    """The catalogue's CKK-110 plate, without its type, with some values replaced."""
    return Profile.parse(
        {"nameplate": CKK_110 | plate, "installation": installation or {}, "expect": expect or {}}
    )


def real_file(name):
    """A real drive's parameter file. They are other people's, so they are not in the repository."""
    path = SHARED / "drives" / name
    if not path.exists():
        pytest.skip("needs the parameter files of real drives")
    return path


def axisplate(*arguments, **options):
    """Run the command in a process of its own, without a terminal."""
    options.setdefault("input", "")
    result = subprocess.run(
        [*AXISPLATE, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=100, **options
    )
    assert "Traceback" not in result.stderr
    assert "a fault in Axisplate itself" not in result.stderr
    return result


def axisplate_json(*arguments):
    return json.loads(axisplate(*arguments, "--json").stdout)


@contextmanager
def simulating(*arguments, endpoints=1):
    """Run `axisplate simulate` and yield the URLs that it prints."""
    command = [*AXISPLATE, "simulate", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield [process.stdout.readline().removeprefix("listening ").strip() for _ in range(endpoints)]
        finally:
            process.terminate()
