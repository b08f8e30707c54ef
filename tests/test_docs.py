"""The docs' examples run, their links resolve, and their commands and options exist."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest

from axisplate.commission.cli.app import COMMANDS, run
from support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# CI names the Python of a wheel that is installed outside the checkout.
PYTHON = os.environ.get("AXISPLATE_WHEEL_PYTHON", sys.executable)
# Another host, a serial port, or a command that waits for a person or a signal.
NOT_SELF_CONTAINED = re.compile(
    r"://(?!127\.0\.0\.1|:)|\b(?!127\.)\d+\.\d+\.\d+\.\d+|COM\d|/dev/|axisplate (simulate|serve|gateway|scan|wizard)"
)


def blocks(page, *languages):
    found = re.findall(r"(?ms)^ *```(\w*)\n(.*?)^ *```", page.read_text("utf-8"))
    return [(language, text) for language, text in found if language in languages]


def pages_with(*languages):
    pages = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def command_lines(text):
    return [
        words
        for line in text.replace("\\\n", " ").splitlines()
        if (words := shlex.split(line, comments=True))
    ]


@pages_with("sh", "python")
def test_the_examples_run(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    for language, text in blocks(page, "sh", "python"):
        assert not NOT_SELF_CONTAINED.search(text), "this example belongs in a console block"
        if language == "python":
            commands = [[PYTHON, "-W", "error", "-c", text]]
        else:
            assert {words[0] for words in command_lines(text)} == {"axisplate"}
            commands = [
                [PYTHON, "-m", "axisplate.commission.cli", *words[1:]] for words in command_lines(text)
            ]
        for command in commands:
            result = subprocess.run(command, cwd=tmp_path, input="", capture_output=True, encoding="utf-8")
            assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"


@pages_with("toml")
def test_toml_examples_are_valid(page):
    assert all(tomllib.loads(text) for _, text in blocks(page, "toml"))


def test_every_command_and_option_that_the_docs_show_exists(capsys):
    helps = {}
    for command in COMMANDS:
        run([command, "--help"])
        helps[command] = set(re.findall(r"--[\w-]+", capsys.readouterr().out))
    shown = set()
    for page in PAGES:
        for command, rest in re.findall(
            r"(?m)(?:^|`|\$ )axisplate ([a-z]+)([^`\n#&|]*)", page.read_text("utf-8")
        ):
            shown.add(command)
            assert set(re.findall(r"(?<=\s)--[\w-]+", rest)) <= helps[command], (page.name, command, rest)
    assert shown == set(COMMANDS)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_resolve_and_the_readme_reaches_every_page():
    for page in PAGES:
        targets = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', page.read_text("utf-8"))
        linked = [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]
        for target, anchor in linked:
            assert target.exists(), (page.name, target.name)
            assert not anchor or anchor in anchors(target), (page.name, anchor)
        if page.name == "README.md":
            assert set(PAGES[1:]) <= {target for target, _ in linked}
