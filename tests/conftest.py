import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, Phase, settings

from pondo.cli import main
from pondo.files.lakes import load_lake

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def lake():
    return load_lake()


@pytest.fixture
def public_data():
    """Public surveys and assessments, whose licences keep them out of this project."""
    folder = os.environ.get("PONDO_PUBLIC_DATA")
    if not folder:
        pytest.skip("set PONDO_PUBLIC_DATA to a folder of the public files that docs/code.md lists")
    return Path(folder)


@pytest.fixture
def command():
    return lambda *words, input=None: CliRunner().invoke(main, ["estimate", *map(str, words)], input=input)
