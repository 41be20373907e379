import pytest
from hypothesis import HealthCheck, Phase, settings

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
