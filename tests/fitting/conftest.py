import pytest


@pytest.fixture(scope="module")
def weighed(lake):
    return lake.edit({"predators.lake_trout.weight": {"value": [0.1, 0.5, 1]}})
