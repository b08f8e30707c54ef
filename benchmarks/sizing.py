"""How long a search of the whole catalogue takes: python benchmarks/sizing.py"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from axisplate.profiles.sizing import Application, size_application

EXAMPLES = Path(__file__).parents[1] / "examples"
RUNS = 7
DEMANDS = {
    "many fit": {"stroke": 300, "mass": 5, "speed": 0.2, "acceleration": 2, "pause": 0.5},
    "none fits, all screw supports tried": {"stroke": 3000, "mass": 50, "speed": 8, "acceleration": 40},
}


def median_seconds(work) -> float:
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def process_seconds(*arguments) -> float:
    return median_seconds(
        lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    )


def main() -> None:
    for name, demand in DEMANDS.items():
        application = Application.parse({"application": demand})
        tried = size_application(application).tried
        seconds = median_seconds(lambda application=application: size_application(application).document())
        print(f"search in process, {name}: {seconds:.3f} s for {tried} configurations")
    floor = process_seconds("-c", "import typer; from pydantic import BaseModel")
    print(f"starting Python with typer and pydantic: {floor:.3f} s")
    for command, file in (("size", "application-search.toml"), ("check", "ckk-110.toml")):
        seconds = process_seconds("-m", "axisplate.commission.cli", command, str(EXAMPLES / file))
        print(f"axisplate {command} {file}: {seconds:.3f} s, {seconds / floor:.2f} times that")


if __name__ == "__main__":
    main()
