"""The examples in the docs run, in order, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import pondo
from pondo.cli import COMMANDS, main
from pondo.web.settings import Settings
from tests.support.server import ROOT

DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|sh|(?:toml|csv) \S+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_command(line):
    """In this process, since starting Python for each line would take most of the time."""
    command, _, target = line.partition(" > ")
    program, *arguments = shlex.split(command, comments=True)
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert (program, done.exit_code) == ("pondo", 0), done.stderr
    if target:
        Path(target).write_bytes(done.stdout_bytes)


@pytest.mark.parametrize(
    "doc", [doc for doc in DOCS if EXAMPLE.search(doc.read_text())], ids=lambda doc: doc.name
)
def test_examples_run(doc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, text in EXAMPLE.findall(doc.read_text()):
        if kind == "python":
            exec(text, names)
        elif kind == "sh":
            for line in text.splitlines():
                run_command(line)
        else:
            with Path(kind.split()[1]).open("a") as file:
                file.write(f"\n{text}")


def test_links_between_docs_lead_somewhere():
    links = [(doc, target) for doc in DOCS for target in re.findall(r"\]\(([^)#:]+)[)#]", doc.read_text())]
    assert links and [target for doc, target in links if not (doc.parent / target).exists()] == []


def test_every_public_name_command_and_setting_is_documented():
    reference, hosting = ((ROOT / f"docs/{name}.md").read_text() for name in ("reference", "hosting"))
    assert [name for name in pondo.__all__ if name not in reference] == []
    assert [name for name in COMMANDS if f"`pondo {name}" not in reference] == []
    assert [name for name in Settings.model_fields if f"PONDO_{name.upper()}" not in hosting] == []
