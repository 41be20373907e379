"""Every survey estimator, by name."""

from pondo.model.errors import InputError, unknown
from pondo.surveys import (
    abundance,
    age_key,
    catch_curves,
    hauls,
    maturity,
    production,
    rates,
    selectivity,
    size,
)
from pondo.surveys.estimator import Estimator

ESTIMATORS = {
    estimator.name: estimator
    for estimator in (
        *abundance.ESTIMATORS,
        *catch_curves.ESTIMATORS,
        *rates.ESTIMATORS,
        age_key.ESTIMATOR,
        *size.ESTIMATORS,
        *maturity.ESTIMATORS,
        selectivity.ESTIMATOR,
        *production.ESTIMATORS,
        hauls.ESTIMATOR,
    )
}


def estimator_named(name: object) -> Estimator:
    """Takes underscores for dashes, as Python users will write them."""
    if (estimator := ESTIMATORS.get(str(name).replace("_", "-"))) is None:
        raise InputError(unknown("estimator", name, ESTIMATORS))
    return estimator
