import numpy as np
import pytest

from pondo.surveys import examples


@pytest.fixture
def fish():
    """Sex, age, length, weight and maturity of one simulated sample."""
    return examples.fish(np.random.default_rng(4), 200).rename(
        columns={"length (mm)": "TL", "weight (g)": "wt"}
    )
