"""Makes wizard.svg and report.png from a real run against the simulator: python docs/images/make.py

It needs Axisplate installed, and chromium and pdftoppm on the PATH. A folder as its argument keeps the run's files.
"""

import os
import subprocess
import sys
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).parent
AXISPLATE = [sys.executable, "-m", "axisplate.commission.cli"]
PLATE = ["CKK-110-NN-1", "540", "7", "10", "0,77", "50", "13,51", "cw", "1"]
ANSWERS = ["1", *PLATE, "centre", "horizontal", "X", "", "y", "n"]
CHROMIUM = [
    "chromium",
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--no-pdf-header-footer"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]


def commission(folder: Path) -> str:
    """Wizard, test run, measurements and report. Gives what the wizard showed."""
    who = {
        "AXISPLATE_USER": "service",
        "AXISPLATE_STATION": "bench-1",
        "AXISPLATE_HOME": str(folder / "home"),
    }

    def axisplate(*arguments: str, answers: str = "") -> str:
        options = {"cwd": folder, "env": os.environ | who, "encoding": "utf-8", "timeout": 300}
        done = subprocess.run([*AXISPLATE, *arguments], input=answers, stderr=subprocess.PIPE, **options)
        if done.returncode:
            sys.exit(done.stderr)
        return done.stderr

    simulate = ["simulate", "--listen", "sip://127.0.0.1:0", "--io", "modbus://127.0.0.1:0"]
    simulate += ["--time-factor", "10", "--truth", "backlash=0.004", "--truth", "lead_error=40"]
    with subprocess.Popen([*AXISPLATE, *simulate], stdout=subprocess.PIPE, text=True) as simulator:
        try:
            drive, gauge = (simulator.stdout.readline().split()[1] for _ in range(2))
            shown = axisplate("wizard", "--drive", drive, "--language", "en", answers="\n".join(ANSWERS))
            moving = [str(next(folder.glob("*.toml"))), "--drive", drive, "--gauge", gauge, "--allow-motion"]
            axisplate("testrun", *moving, "--reference")
            axisplate("measure", *moving, "--dwell", "0.01", "--limit", "P=30")
        finally:
            simulator.terminate()
    axisplate("report", "--out", "report.html")
    return shown


def terminal_picture(text: str) -> str:
    lines = text.splitlines()
    # textLength keeps the columns in line, whichever monospace font the reader has.
    rows = "".join(
        f'<text x="14" y="{26 + 18 * number}" textLength="{8.4 * len(line):.1f}">{escape(line)}</text>\n'
        for number, line in enumerate(line.replace(" ", "\N{NO-BREAK SPACE}") for line in lines)
        if line
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="692" height="{18 * len(lines) + 22}" fill="#e6e6e6" '
        'font-family="Consolas, Menlo, DejaVu Sans Mono, monospace" font-size="14">\n'
        f'<rect width="100%" height="100%" rx="6" fill="#1d2128"/>\n{rows}</svg>\n'
    )


def make(folder: Path) -> None:
    screen = next(each for each in commission(folder).split("\n\n") if "Axis: u " in each)
    (HERE / "wizard.svg").write_text(terminal_picture(screen), "utf-8")
    pdf, page = folder / "report.pdf", (folder / "report.html").as_uri()
    printing = [f"--user-data-dir={folder / 'chromium'}", f"--print-to-pdf={pdf}", page]
    subprocess.run([*CHROMIUM, *printing], check=True, capture_output=True, timeout=120)
    subprocess.run(["pdftoppm", "-png", "-r", "72", "-singlefile", pdf, HERE / "report"], check=True)


if __name__ == "__main__":
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        make(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve())
