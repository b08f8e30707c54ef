"""Start-up, against importing typer and pydantic. The targets are 1.5 for --help and 2 for check."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from support import EXAMPLES

ROUNDS = 21
COMMAND = Path(sys.executable).with_name("axisplate")
RUNS = {
    "import typer, pydantic": [sys.executable, "-c", "import typer, pydantic"],
    # A bare `import pydantic` is lazy, and loads almost none of it.
    "the same with BaseModel": [sys.executable, "-c", "import typer; from pydantic import BaseModel"],
    "axisplate --help": [COMMAND, "--help"],
    "axisplate check": [COMMAND, "check", EXAMPLES / "ckk-110.toml"],
}

if __name__ == "__main__":
    times = {name: [] for name in RUNS}
    for _ in range(ROUNDS):
        for name, command in RUNS.items():
            start = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            times[name].append(time.perf_counter() - start)
    bare, loaded, *_ = medians = [statistics.median(each) for each in times.values()]
    for name, median in zip(RUNS, medians, strict=True):
        print(f"{name:<24} {median * 1000:4.0f} ms, ratio {median / bare:.2f} and {median / loaded:.2f}")
