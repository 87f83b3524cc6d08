"""The measures of many fixed rules on one marker, with their limits."""

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._measures.threshold.mid_p import lower_limit_curves, lower_limits
from rocel_sklearn._progress import with_progress
from rocel_sklearn._results.proportions import QUADRANT, of_two_rates
from rocel_sklearn._rules.accuracy import FURTHER, MEASURES
from rocel_sklearn._rules.table_measures import NAMES, TableMeasure
from rocel_sklearn._rules.two_by_two import rule_tables
from rocel_sklearn._typing import Floats

#: The measures that depend on the cutoff.
BY_CUTOFF = tuple(name for name in MEASURES | FURTHER if name != "auc")
_OF_RATES = ("lr_positive", "lr_negative", "odds_ratio", "youden_index")


def proportions(
    right: Floats, wrong: Floats, deviate: float, interval: str = "mid-p"
) -> Floats:
    """Return the estimates, the lower limits and the upper ones."""
    sizes = right + wrong
    estimates = np.divide(
        right, sizes, out=np.full(sizes.size, np.nan), where=sizes > 0
    )
    counts = np.array([right, wrong])
    if interval == "exact":
        tail = ndtr(-deviate)
        low, high = betaincinv(counts.clip(1e-300), sizes - counts + 1, tail) * (
            counts > 0
        )
    elif interval == "wilson":
        root = np.sqrt(right * wrong / sizes.clip(1e-300) + deviate**2 / 4)
        low, high = (
            (counts + deviate**2 / 2 - deviate * root) / (sizes + deviate**2)
        ).clip(0)
    else:
        low, high = lower_limits([right, wrong], sizes, deviate)
    return np.array([estimates, np.fmin(low, estimates), np.fmax(1 - high, estimates)])


def _independent(
    cells: Floats, prevalence: float | None, level: float, interval: str = "mid-p"
) -> dict[str, Floats]:
    """Return what `RuleTable` gives independent subjects, for all the rules at once."""
    (tp, fp, fn, tn), deviate = cells, float(ndtri((1 + level) / 2))
    pairs = {
        "sensitivity": (tp, fn),
        "specificity": (tn, fp),
        "accuracy": (tp + tn, fp + fn),
    }
    pairs |= (
        {}
        if prevalence
        else {"ppv": (tp, fp), "npv": (tn, fn), "positive_rate": (tp + fp, tn + fn)}
    )
    results = {
        name: proportions(*pair, deviate, interval) for name, pair in pairs.items()
    }
    rates = (results["sensitivity"][0], results["specificity"][0])
    sizes = (tp[0] + fn[0], tn[0] + fp[0])
    around = deviate * QUADRANT
    falling = list(map(lower_limit_curves, (tp, tn), sizes, around))
    rising = [1 - x for x in map(lower_limit_curves, (fn, fp), sizes, around)]
    for name in _OF_RATES + ("ppv", "npv") * bool(prevalence):
        estimates, below, above = (
            of_two_rates(name, x[0], x[1], prevalence or 0.5)
            for x in (rates, falling, rising)
        )
        values = np.column_stack([estimates, below, above])
        undefined, top = np.isnan(estimates), 1 if name in ("ppv", "npv") else np.inf
        low = np.where(undefined, 0, np.fmin.reduce(values, axis=1))
        high = np.where(undefined, top, np.fmax.reduce(values, axis=1))
        results[name] = np.array([estimates, low, high])
    if prevalence:
        estimates, below, above = (
            prevalence * x[0] + (1 - prevalence) * (1 - y[1])
            for x, y in ((rates, rates), (falling, rising), (rising, falling))
        )
        results["positive_rate"] = np.array([estimates, below.min(1), above.max(1)])
    for name in NAMES:
        measure = TableMeasure(name, prevalence)
        results[name] = measure.limits_of_many(cells[[3, 1, 2, 0]].T, deviate**2)
    return results


def _cells(data: MarkerData, cuts: Floats) -> Floats | None:
    """Return TP, FP, FN and TN, if the rows are independent subjects."""
    if not data.design.independent or data.fold_covariance:
        return None
    controls, cases = data.samples
    tn, fn = controls.count_up_to(cuts), cases.count_up_to(cuts)
    return np.array([cases.size - fn, controls.size - tn, fn, tn])


def predictive_values_at(
    data: MarkerData, cuts: Floats, prevalence: float | None, level: float
) -> Floats:
    """Return the estimates and the limits of the PPV alone."""
    if (cells := _cells(data, cuts)) is None:
        found = (
            x.predictive("ppv", prevalence) for x in rule_tables(data, cuts, level)
        )
        return np.transpose([(x.estimate, *x) for x in found])
    if prevalence:
        return _independent(cells, prevalence, level)["ppv"]
    return proportions(cells[0], cells[1], float(ndtri((1 + level) / 2)))


def measures_at(
    data: MarkerData,
    cuts: Floats,
    prevalence: float | None,
    level: float,
    interval: str,
    verbose: int,
) -> tuple[Floats, dict[str, Floats]]:
    """Return TP, FP, FN and TN for each rule "marker > cut", and each measure.

    A measure has rows of estimates, lower limits and upper limits.
    """
    if (cells := _cells(data, cuts)) is not None:
        return cells, _independent(cells, prevalence, level, interval)
    # Each rule then has its own effective sample sizes.
    steps = with_progress(range(cuts.size), "cutoffs", verbose)
    tables = zip(steps, rule_tables(data, cuts, level), strict=True)
    counts, rows = zip(
        *(
            (x.counts, {k: x.measure(k, prevalence, interval) for k in BY_CUTOFF})
            for _, x in tables
        ),
        strict=True,
    )
    results = {
        name: np.transpose([(row[name].estimate, *row[name]) for row in rows])
        for name in BY_CUTOFF
    }
    return np.transpose(counts), results
