"""The layers, and what gets installed."""

import ast
import importlib
import subprocess
import sys
import tomllib

import pytest

from support import EXAMPLES, ROOT

LAYERS = ["profiles", "drivers", "simulators", "commission"]
IO_MODULES = {"asyncio", "socket", "serial", "threading", "sqlite3", "subprocess"}


def imports_of(path):
    """The absolute name of each module that a source file imports."""
    package = ["axisplate", *path.relative_to(ROOT).parent.parts]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from (".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_those_below_it(layer):
    above = tuple(f"axisplate.{other}" for other in LAYERS[LAYERS.index(layer) + 1 :])
    sources = list((ROOT / layer).rglob("*.py"))
    assert sources
    assert [(path, name) for path in sources for name in imports_of(path) if name.startswith(above)] == []


def test_maths_and_codecs_do_no_io():
    pure = [*(ROOT / "profiles").rglob("*.py"), *(ROOT / "drivers").rglob("*codec*.py")]
    pure += [
        ROOT / "commission" / name for name in ("planner.py", "rescaling.py", "cautions.py", "hazards.py")
    ]
    assert [
        (path, name) for path in pure for name in imports_of(path) if name.split(".")[0] in IO_MODULES
    ] == []


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    folders = {path.parent for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
    assert sorted(listed) == sorted(
        ".".join(["axisplate", *folder.relative_to(ROOT).parts]) for folder in folders
    )


@pytest.mark.parametrize("layer", LAYERS)
def test_every_public_name_exists_and_is_no_module(layer):
    package = importlib.import_module(f"axisplate.{layer}")
    modules = {path.stem for path in (ROOT / layer).iterdir()}
    assert [name for name in package.__all__ if name in modules or getattr(package, name) is None] == []


def test_check_loads_nothing_heavy():
    script = (
        "import sys; from axisplate.commission.cli.app import run;"
        f"run(['check', {str(EXAMPLES / 'ckk-110.toml')!r}]); print(*sys.modules, file=sys.stderr)"
    )
    loaded = set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr.split()
    )
    assert "pydantic" in loaded
    assert not loaded & {"asyncio", "rich", "asyncua", "pymodbus", "can", "fastapi", "openpyxl", "jinja2"}
