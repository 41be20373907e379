"""What pondo imports is what it declares, and `requirements.txt` pins each."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.support.server import ROOT


def name_of(requirement):
    return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")


def test_every_direct_import_is_declared_and_pinned():
    modules = set()
    for path in (ROOT / "pondo").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {one.name.split(".")[0] for one in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.split(".")[0])
    providers = packages_distributions()
    imported = {
        name_of(providers.get(one, [one])[0]) for one in modules - {"pondo", *sys.stdlib_module_names}
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = set(map(name_of, project["dependencies"]))
    assert "numba" in imported and imported - declared == set()
    assert declared - set(map(name_of, (ROOT / "requirements.txt").read_text().splitlines())) == set()
