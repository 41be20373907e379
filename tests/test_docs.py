"""The examples in the docs run, in order, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import pondo
from pondo.cli import COMMANDS
from pondo.web.settings import Settings
from tests.support.server import ROOT

DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|sh|toml \S+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "doc", [doc for doc in DOCS if EXAMPLE.search(doc.read_text())], ids=lambda doc: doc.name
)
def test_examples_run(doc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for kind, text in EXAMPLE.findall(doc.read_text()):
        if kind == "python":
            exec(text, names)
        elif kind == "sh":
            done = subprocess.run(["sh", "-ec", text], capture_output=True, text=True, timeout=300)
            assert done.returncode == 0, done.stderr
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
