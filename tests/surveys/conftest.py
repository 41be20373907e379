from pathlib import Path

import pytest
from click.testing import CliRunner

from pondo.cli import main


@pytest.fixture
def public_data():
    """Unchanged files from the R packages FSA and FSAdata, whose licence keeps them out of this project."""
    folder = Path(__file__).resolve().parents[3] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(
            "needs the public survey files of the R packages FSA and FSAdata, which pondo does not ship"
        )
    return folder


@pytest.fixture
def command():
    return lambda *words, input=None: CliRunner().invoke(main, ["estimate", *map(str, words)], input=input)
