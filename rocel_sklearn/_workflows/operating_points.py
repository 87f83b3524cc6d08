"""The comparison of two points on one marker's curve."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._estimators.enrolment import Enrolment
from rocel_sklearn._estimators.sensitivity import FixedRateEstimator
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._methods.caveats import collapse_caveat
from rocel_sklearn._methods.curve_posterior import curve_posterior
from rocel_sklearn._methods.rate_methods import BayesianRate, RateMethod
from rocel_sklearn._methods.two_points import TwoPoints
from rocel_sklearn._regions.base import check_proportion, resample_caveats
from rocel_sklearn._regions.interval import CredibleInterval, Interval
from rocel_sklearn._regions.posteriors import DrawnPosterior
from rocel_sklearn._warnings import emit
from rocel_sklearn._workflows.contrast import (
    drawing_plan,
    named_prior,
    refuse_bootstrap,
)


def _two_values(at: Any) -> list[float]:
    values = np.ravel(np.array(at, dtype=object)).tolist()
    if len(values) != 2 or values[0] == values[1]:
        raise ValueError(
            f"at must hold two different rates, such as at=(0.8, 0.9); got {at!r}."
        )
    return [check_proportion("at", value, 0.9) for value in values]


def _drawn(two: TwoPoints, prior: str) -> tuple[list[Interval], Interval]:
    """Return the paper's posteriors of the two rates, and of the share between them."""
    curve = curve_posterior(two.scores, two.options, prior)
    first, second = curve.sensitivities([target.value for target in two.targets]).T
    *rates, between = (
        CredibleInterval(
            confidence_level=two.options.level,
            parameter=f"difference in {two.targets[0].free}",
            method=curve.method,
            posterior=DrawnPosterior(np.sort(draws)),
        )
        for draws in (first, second, np.abs(first - second))
    )
    return list(rates), between


def compare_operating_points(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    at: tuple[float, float],
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Interval:
    """Return an interval for one marker's sensitivity at one specificity less another.

    It says how many cases a stricter threshold costs. Both come from the same subjects,
    and the interval allows for that.

    Parameters
    ----------
    estimator : a sensitivity or specificity estimator
        It supplies the settings, and is left unchanged. ``method="influence"`` gives
        influence-function EL, and a Bayesian estimator a posterior. Other choices of
        likelihood shape only the region's two margins.
    X : array-like or data frame
        The marker, or a table that holds the estimator's `marker`.
    y : array-like of shape (n_rows,)
        The true status.
    at : pair of float
        The two specificities; or sensitivities, for an estimator of the specificity.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.

    Returns
    -------
    Interval
        The rate at the first less that at the second. Its `region` is the
        `JointRegion` of the two, in that order.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import SensitivityEL, compare_operating_points
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = SensitivityEL(marker=0, pos_label=0)
    >>> cost = compare_operating_points(model, X, y, at=(0.8, 0.95))
    >>> round(cost.estimate, 2), cost.region.contains(0.9, 0.75)
    (0.13, True)
    """
    if not isinstance(estimator, FixedRateEstimator):
        raise TypeError(
            "compare_operating_points needs SensitivityEL, SpecificityEL or their "
            f"Bayesian forms; got {estimator!r}."
        )
    published = estimator.variant == "published"
    plan = drawing_plan(estimator) if published else estimator.make_plan()
    refuse_bootstrap(plan, "a difference")
    method, options, table = cast(RateMethod, plan.method), plan.options, Table(X)
    first, second = (replace(method.target, value=p) for p in _two_values(at))
    prior = named_prior(method, "two points")
    labels = plan.labels(y, table, sample_weight, groups)
    study = plan.study(table, labels)
    scores = plan.scores(study)
    alone = [
        replace(plan, method=replace(method, target=x)).analyse(study, labels, scores)
        for x in (first, second)
    ]
    caveats = [caveat for found in alone for caveat in found.caveats]
    rates = [method.headline(found.result) for found in alone]
    two = TwoPoints(first.orient(scores), (first, second), options)
    if not isinstance(method, BayesianRate):
        between = two.likelihood(tangent=method.likelihood == "influence")
    elif published:
        rates, between = _drawn(two, prior)
        tail = (1 - options.level) / 2
        caveats += resample_caveats(options.resampler.n_resamples, tail)
    else:
        between = two.posterior(prior)
    if between.low == between.high:
        caveats.append(collapse_caveat())
    emit(labels.caveats + list({str(x): x for x in caveats}.values()))
    who = Enrolment.of(study, labels)
    same = f"Both points are on the curve of {study.title}, in {who.sizes}."
    return replace(
        two.difference(between),
        method=between.method + who.note(),
        compared=tuple(f"{x.fixed} {x.value:g}" for x in (first, second)),
        design=(same, *who.sentences()),
        region=two.region(rates, between),
    )
