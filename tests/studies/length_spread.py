"""Derives Priest Lake's spread of length at age from the lengths that Ng and others sampled.

`python -m tests.studies.length_spread` prints the fit. It uses none of the paper's projected counts.

The catch is Table 1's stock, spread over lengths, times the nets' selectivity. That is a logistic curve of
length, and is fitted too, since the paper does not print its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, ndtri

from pondo.files.studies import load_study
from pondo.model.declared import Input

STUDY = load_study("matrix")
EDGES = np.arange(100.0, 2001, 10)
MIDDLES = EDGES[:-1] + 5
START = {
    "half_caught_at": 430,
    "selectivity_width": 50,
    "length_spread": 0.1,
    "fast_share": 0.03,
    "fast_length": 1.5,
}
SPREAD_INPUTS = ("length_spread", "fast_share", "fast_length")


@dataclass(frozen=True)
class Sample:
    fish: int
    mean: float
    deviation: float
    shortest: float
    longest: float
    psd: tuple[float, ...]  # percent of stock-length fish that reach each longer class


SAMPLED = Sample(4392, 549, 114, 174, 1130, (71, 7, 2, 0))  # Results, first two paragraphs


def life_table(**inputs):
    return STUDY.life_table.model_copy(update={name: Input(value=one) for name, one in inputs.items()})


def catch(half_caught_at, selectivity_width, **inputs):
    """Shares of the catch as [10 mm group, age]."""
    stock = life_table(**inputs).length_shares(EDGES)[:-1] * STUDY.life_table.females.value
    caught = stock * expit((MIDDLES - half_caught_at) / selectivity_width)[:, None]
    return caught / caught.sum()


def _below(shares, lengths):
    return np.interp(lengths, EDGES, np.r_[0, shares.cumsum()])


def expected_sample(shares, fish):
    """The shortest and longest are the medians of those in a sample of this size."""
    mean, even_odds = shares @ MIDDLES, 0.5 ** (1 / fish)
    reaching = 1 - _below(shares, STUDY.limits)
    ends = np.interp([1 - even_odds, even_odds], _below(shares, EDGES), EDGES)
    return Sample(
        fish, mean, np.sqrt(shares @ (MIDDLES - mean) ** 2), *ends, tuple(100 * reaching[1:] / reaching[0])
    )


def misfits(sample, **parameters):
    """Of the mean, SD, each PSD, the shortest and the longest, in standard errors."""
    shares, fish = catch(**parameters).sum(axis=1), sample.fish
    ours, psd = expected_sample(shares, fish), np.array(sample.psd)
    error_of_mean = sample.deviation / np.sqrt(fish)
    error_of_psd = np.sqrt(psd * (100 - psd) / fish + 1 / 12)  # sampling, and rounding to whole numbers
    shorter, not_longer = _below(shares, [sample.shortest, sample.longest])
    chances_of_ends = np.clip([-np.expm1(fish * np.log1p(-shorter)), not_longer**fish], 1e-15, 1 - 1e-15)
    return np.r_[
        (ours.mean - sample.mean) / error_of_mean,
        (ours.deviation - sample.deviation) / (error_of_mean / np.sqrt(2)),
        (ours.psd - psd) / error_of_psd,
        ndtri(chances_of_ends),
    ]


def fit(sample, **held):
    """Least squares of the misfits, over the parameters that are not `held`."""
    start = {name: value for name, value in START.items() if name not in held}

    def parameters(multiples):
        return held | {name: float(start[name] * by) for name, by in zip(start, multiples, strict=True)}

    # Wide steps, since the chance of the shortest fish is so small that rounding hides its slope.
    steps = {"jac": "3-point", "diff_step": 1e-3, "bounds": (0.1, 10)}
    found = least_squares(lambda x: misfits(sample, **parameters(x)), np.ones(len(start)), **steps)
    return parameters(found.x)


if __name__ == "__main__":
    np.set_printoptions(precision=1, suppress=True, legacy="1.25")
    print("Sampled:", SAMPLED)
    for title, held in {
        "With fast growers": {},
        "One normal curve": {"fast_share": 0, "fast_length": 1},
    }.items():
        best = fit(SAMPLED, **held)
        print(f"\n{title}:", best, expected_sample(catch(**best).sum(axis=1), SAMPLED.fish), sep="\n")
        print("Misfits in standard errors:", misfits(SAMPLED, **best))
