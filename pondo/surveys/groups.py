"""Runs an estimator on a table, a group at a time, and tests whether the groups differ."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import scipy

from pondo.model.declared import Declared
from pondo.model.errors import InputError, quoted
from pondo.surveys.doubts import ages_not_in_years, several_species
from pondo.surveys.estimator import Comparison, Estimator
from pondo.surveys.regression import Line
from pondo.surveys.results import Difference, Estimate, Estimation, SurveyFit
from pondo.tables.messages import remedies_of
from pondo.tables.reading import Reading

MOST_GROUPS = 12
MOST_GROUPS_PAIRED = 6
ALWAYS = (several_species, ages_not_in_years)


def fit_by_group(estimator: Estimator, table: Reading, options: Declared) -> Estimation:
    """The estimate for all rows together and, if there is a column of groups, for each group."""
    groups: dict[str, SurveyFit] = {}
    differences: list[Difference] = []
    warnings, left_out = [*table.doubts, *table.warnings], dict(table.left_out)
    for name in _group_names(table):
        try:
            groups[name] = fit = _doubted_fit(estimator, _of_groups(table, name), options)
        except InputError as error:
            refusal, *doubts = error.faults
            warnings.append(
                f"Group {quoted(name)} has no estimate of its own and is in no test: " + refusal + "."
            )
            warnings += [f"Group {quoted(name)}: " + doubt for doubt in doubts]
        else:
            own = [message for message in (*fit.doubts, *fit.warnings) if message not in table.doubts]
            warnings += [f"Group {quoted(name)}: " + warning for warning in own]
            left_out |= fit.left_out
    if "group" in table.rows and estimator.compare:
        try:
            differences = _differences(
                estimator.compare, groups, lambda *names: estimator.fit(_of_groups(table, *names), options)
            )
        except InputError as error:
            warnings.append(f"The groups were not compared: {error}.")
    if groups:
        fit = _pooled_fit(estimator, table, options, groups)
        warnings += ["All groups together: " + warning for warning in fit.warnings]
    else:
        fit = _doubted_fit(estimator, table, options)
        warnings = list(dict.fromkeys([*fit.doubts, *warnings, *fit.warnings]))
    return Estimation(
        estimator.name, dict(options), fit, table, groups, differences, warnings, left_out | {**fit.left_out}
    )


def _noticed(estimator: Estimator, table: Reading, options: Declared) -> list[str]:
    """Of several doubts that one option would settle, only the first."""
    doubts: dict[str, str] = {}
    for doubt in (
        *table.doubts,
        *(doubt for check in (*ALWAYS, *estimator.checks) for doubt in check(table, options)),
    ):
        known = [remedy for remedy in remedies_of(doubt) if remedy.value]
        doubts.setdefault(str(known[0]) if known else doubt, doubt)
    return list(doubts.values())


def _doubted_fit(estimator: Estimator, table: Reading, options: Declared) -> SurveyFit:
    """Rows that are not one sample often give no fit at all, so a refusal carries the doubts too."""
    doubts = _noticed(estimator, table, options)
    try:
        fit = estimator.fit(table, options)
    except InputError as error:
        raise InputError(*error.faults, *doubts) from None
    return replace(fit, doubts=[*doubts, *fit.doubts])


def _pooled_fit(
    estimator: Estimator, table: Reading, options: Declared, groups: dict[str, SurveyFit]
) -> SurveyFit:
    """All groups together, with their doubts and any that their column would raise if it were not read."""
    try:
        fit = estimator.fit(table, options)
    except InputError as error:
        first = next(iter(groups.values()))
        blanks = [
            Estimate(estimate.key, estimate.label, math.nan, unit=estimate.unit)
            for estimate in first.estimates
        ]
        tables = {name: details.iloc[:0] for name, details in first.tables.items()}
        return SurveyFit(
            blanks, first.plot, tables=tables, notes=[f"All groups together have no estimate: {error}."]
        )
    column = table.rows[["group"]].fillna("").set_axis([table.columns["group"]], axis=1).astype(object)
    ungrouped = replace(table, rows=table.rows.drop(columns="group"), others=column)
    doubts = [
        *_noticed(estimator, ungrouped, options),
        *(doubt for fit in groups.values() for doubt in fit.doubts),
    ]
    return replace(fit, doubts=list(dict.fromkeys([*fit.doubts, *doubts])))


def _of_groups(table: Reading, *names: str) -> Reading:
    incomplete = (
        table.incomplete[table.incomplete["group"].isin(names)]
        if "group" in table.incomplete
        else table.incomplete
    )
    return replace(table.subset(table.rows["group"].isin(names)), incomplete=incomplete)


def _group_names(table: Reading) -> list[str]:
    names = sorted(table.rows["group"].dropna().unique()) if "group" in table.rows else []
    if len(names) > MOST_GROUPS:
        header = quoted(table.columns["group"])
        raise InputError(f"the column {header} makes {len(names):,} groups; the limit is {MOST_GROUPS}")
    return names


def _differences(
    compare: Comparison, groups: dict[str, SurveyFit], fit_of: Callable[..., SurveyFit]
) -> list[Difference]:
    def among(*names: str) -> Sequence[Difference]:
        return compare([groups[name] for name in names], lambda: fit_of(*names))

    if len(groups) < 2:
        raise InputError("a test needs two groups with estimates")
    differences = list(among(*groups))
    if 2 < len(groups) <= MOST_GROUPS_PAIRED:
        # Bonferroni's adjustment, since some of many pairs would differ by chance.
        differences += [
            replace(test, between=pair, p_value=min(1.0, test.p_value * math.comb(len(groups), 2)))
            for pair in combinations(groups, 2)
            for test in among(*pair)
        ]
    return differences


def f_test(what: str, gain: float, extra: int, squares: float, freedom: int) -> Difference:
    """Whether `extra` parameters, which cut the sum of squares by `gain` to `squares`, earn their place."""
    if squares <= 1e-20:
        raise InputError("the points lie exactly on their curves, so there is no scatter to judge by")
    value = float(max(gain, 0) / extra / (squares / freedom))
    return Difference(
        what, f"F({extra}, {freedom})", value, float(scipy.special.fdtrc(extra, freedom, value))
    )


def chi_square_test(what: str, value: float, freedom: int) -> Difference:
    """Whether groups differ in `what`, from a chi-square `value` and its degrees of freedom."""
    value = max(float(value), 0.0)
    return Difference(what, f"chi-square({freedom})", value, float(scipy.special.chdtrc(freedom, value)))


def compare_lines(slope: str, level: str | None = None) -> Comparison:
    """Analysis of covariance, for fits whose evidence is a Line: slopes, then levels at a common slope."""

    def compare(fits: Sequence[SurveyFit], _: Callable[[], SurveyFit]) -> list[Difference]:
        lines: list[Line] = [fit.evidence for fit in fits]
        points, weight, x, y, spread, slopes, squares = np.array(
            [list(vars(line).values()) for line in lines]
        ).T
        extra, freedom = len(lines) - 1, int(points.sum()) - 2 * len(lines)
        gain = spread @ (slopes - np.average(slopes, weights=spread)) ** 2
        tests = [f_test(slope, gain, extra, squares.sum(), freedom)]
        if level:
            x, y = x - np.average(x, weights=weight), y - np.average(y, weights=weight)
            explained = (spread @ slopes + weight @ (x * y)) ** 2 / (spread.sum() + weight @ x**2)
            one_line = squares.sum() + spread @ slopes**2 + weight @ y**2 - explained
            parallel = squares.sum() + gain
            tests.append(f_test(level, one_line - parallel, extra, parallel, freedom + extra))
        return tests

    return compare


def compare_estimates(key: str, what: str) -> Comparison:
    """Wald's test that independent estimates share one value."""

    def compare(fits: Sequence[SurveyFit], _: Callable[[], SurveyFit]) -> list[Difference]:
        values, errors = np.array([(fit[key].value, fit[key].se) for fit in fits]).T
        if not errors.all():
            raise InputError(f"a group's {what} has no sampling error to judge by")
        distances = (values - np.average(values, weights=errors**-2)) / errors
        return [chi_square_test(what, distances @ distances, len(fits) - 1)]

    return compare
