"""Every survey estimator, by name. To add one, name its module here; the module lists it in ESTIMATORS."""

from importlib import import_module

from pondo.model.errors import InputError, unknown
from pondo.surveys.estimator import Estimator

MODULES = (
    "abundance",
    "movement",
    "catch_curves",
    "rates",
    "age_key",
    "size",
    "back_calculation",
    "maturity",
    "selectivity",
    "production",
    "hauls",
)
ESTIMATORS: dict[str, Estimator] = {
    estimator.name: estimator
    for module in MODULES
    for estimator in import_module(f"pondo.surveys.{module}").ESTIMATORS
}


def estimator_named(name: object) -> Estimator:
    """Takes underscores for dashes, as Python users will write them."""
    if (estimator := ESTIMATORS.get(str(name).replace("_", "-"))) is None:
        raise InputError(unknown("estimator", name, ESTIMATORS))
    return estimator
