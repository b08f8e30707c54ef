"""An unrelated pytest run with the plugin, against the same run without it. The target is 1.05."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 21
PYTEST = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
RUNS = {"without the plugin": [*PYTEST, "-p", "no:axisplate"], "with the plugin": PYTEST}

if __name__ == "__main__":
    times = {name: [] for name in RUNS}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "test_unrelated.py").write_text("def test_sum():\n    assert 1 + 1 == 2\n")
        if b"axisplate_drive" not in subprocess.check_output([*PYTEST, "--fixtures"], cwd=folder):
            sys.exit("the plugin is not installed, so there is nothing to compare")
        for _ in range(ROUNDS):
            for name, command in RUNS.items():
                start = time.perf_counter()
                subprocess.run(command, cwd=folder, check=True, capture_output=True)
                times[name].append(time.perf_counter() - start)
    # Taken pair by pair, so that a machine whose load changes does not tilt it.
    ratio = statistics.median(loaded / bare for bare, loaded in zip(*times.values(), strict=True))
    for name, seconds in times.items():
        print(f"{name:<20} {statistics.median(seconds) * 1000:4.0f} ms")
    print(f"ratio {ratio:.3f}")
