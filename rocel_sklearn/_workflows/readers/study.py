"""The analysis of a study with several readers."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from scipy import sparse

from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._base.fit_result import FitResult
from rocel_sklearn._base.plan import marker_description
from rocel_sklearn._inputs.parameters import check_jobs, check_switch
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._numerics.batches import sparse_row
from rocel_sklearn._results.display import warned
from rocel_sklearn._results.record import Record
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import InputWarning, RocelWarning, SmallSampleWarning
from rocel_sklearn._workflows.readers.result import ReaderStudy, Reading
from rocel_sklearn._workflows.subgroups.analysis import DividedSample, GroupFit, divide
from rocel_sklearn._workflows.subgroups.partition import Grouping

_MOST_READINGS, _FEWEST_READERS, _CURVE_POINTS = 1000, 5, 500


def _rates(fit: FitResult, given: bool) -> Floats:
    """Return a given rule's point, or enough of the ROC curve to draw it."""
    if given:
        found = fit.statistics()
        return np.array([[1 - found["specificity"]], [found["sensitivity"]]])
    curve = np.array(fit.roc.curve()[:2])
    kept = np.linspace(0, curve.shape[1] - 1, _CURVE_POINTS).round().astype(int)
    return curve[:, np.unique(kept)]


def _analyse(sample: DividedSample, place: int, name: str) -> GroupFit:
    try:
        fit = sample.analyse(sample.study(sample.parts.rows(place)), errors=False)
        if isinstance(fit.interval, UndefinedInterval):
            raise ValueError(f"{fit.interval.reason}.")
    except ValueError as error:
        raise ValueError(
            f"For {name}: {error} Every reader needs cases and controls in each "
            "modality that they read. Supply those readings, or leave that reader out."
        ) from None
    return fit


def _jackknife_terms(sample: DividedSample, fit: GroupFit) -> Any:
    """Return the error terms, scaled as by leaving out each subject in turn."""
    study, plan = fit.fit.study, sample.plan
    terms = plan.method_for(study).error_terms(plan.data(study))
    members, total = np.array(study.design.members), study.design.n_subjects
    factors = np.sqrt((total - 1) / total * members / np.maximum(members - 1, 1))
    sizes = [x.size for x in study.design.weights]
    return sparse_row(study.units().sums(terms * factors.repeat(sizes)))


def reader_study(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    readers: ArrayLike | str,
    groups: ArrayLike | str,
    modalities: ArrayLike | str | None = None,
    random_readers: bool = True,
    measure: str | None = None,
    sample_weight: ArrayLike | None = None,
    n_jobs: int | None = None,
) -> ReaderStudy:
    """Return each reader's accuracy, their mean, and the modalities' differences.

    The data have one row for each reading. The limits allow for the variation between
    readers and for the subjects that they share, by the method of Obuchowski and
    Rockette (1995) with the degrees of freedom of Hillis (2007). A reader need not read
    every subject or every modality.

    Parameters
    ----------
    estimator : estimator
        A single-marker estimator, such as `AUCEL`, `PartialAUCEL` or `ThresholdEL`. It
        is not fitted or changed. A missing reading follows its `nan_policy`.
    X : array-like or data frame
        The ratings, or a table that holds the estimator's `marker`.
    y : array-like of shape (n_readings,)
        The true status of what was read.
    readers : array-like of shape (n_readings,), or str
        Who made each reading, or the name of that column of X. Training runs of one
        model with different seeds are readers too.
    groups : array-like of shape (n_readings,), or str
        The subject who was read. It must name the same subject for every reader.
    modalities : array-like of shape (n_readings,), or str, optional
        The condition of each reading, such as with or without a model's help. A
        modality with one reader, such as a model alone, is taken as fixed. There can be
        1,000 pairs of a reader and a modality.
    random_readers : bool, default=True
        Whether the limits are for new readers too. If not, they hold for these only.
    measure : str, optional
        For `ThresholdEL`, what is estimated. By default the index.
        It is "youden_index", "sensitivity", "specificity", "ppv", "npv", "f1", "mcc" or
        "positive_rate".
    sample_weight : array-like of shape (n_readings,), optional
        Each reading's weight, as in the estimator's `fit`.
    n_jobs : int or None, default=None
        Workers. The result does not depend on it.

    Returns
    -------
    ReaderStudy

    See Also
    --------
    compare_markers : Two fixed readers or markers on the same subjects.

    Examples
    --------
    >>> import numpy as np
    >>> from rocel_sklearn import AUCEL, reader_study
    >>> aided, reader, subject = np.indices((2, 5, 80)).reshape(3, -1)
    >>> y = subject % 2
    >>> rating = np.random.default_rng(0).normal((1 + aided) * y)
    >>> design = {"readers": reader, "groups": subject, "modalities": aided}
    >>> reader_study(AUCEL(), rating, y, **design).difference(1, 0).low > 0
    True
    """
    random, table = check_switch("random_readers", random_readers), Table.shape_only(X)
    workers, plan = check_jobs(n_jobs), plan_of(estimator, "reader_study")
    if plan.traits.n_classes != 2:
        raise TypeError(f"reader_study needs two classes, and {plan.owner} takes more.")
    plan.refuse_bootstrap("a reader study")
    by_reader = Grouping.read(readers, table, argument="readers")
    if by_reader.parts:
        raise ValueError(
            "readers must be one column, and X must have a row for each reading. If it "
            "has a column for each reader, reshape it first, as pandas' `melt` does."
        )
    subjects = Grouping.read(groups, table, argument="groups").required("groups")
    factors = [by_reader.required("readers")]
    if modalities is not None:
        by_modality = Grouping.read(modalities, table, argument="modalities")
        factors.append(by_modality.required("modalities"))
    cells = Grouping.crossed(factors)
    if (count := len(cells.factor.values)) > _MOST_READINGS:
        raise ValueError(
            f"There are {count:,} pairs of a reader and a modality, and the most is "
            f"{_MOST_READINGS:,}. Check that `readers` and `groups` are not swapped."
        )
    source = plan.source(X, y, sample_weight, subjects.factor.codes)
    parts = divide(source, cells, shared_controls=False)
    parts = replace(parts, columns=parts.columns + subjects.columns)
    sample = replace(DividedSample.of(source, parts, measure), nested=False)
    keys = [(x, None) if modalities is None else x for x in parts.values]
    names = [f"reader {a!r}" + f" in modality {b!r}" * (b is not None) for a, b in keys]
    fits = Parallel(workers, prefer="threads")(
        delayed(_analyse)(sample, *x) for x in enumerate(names)
    )
    first: dict[type, RocelWarning] = {}
    for name, fit in zip(names, fits, strict=True):
        for caveat in fit.fit.caveats:
            first.setdefault(type(caveat), type(caveat)(f"For {name}: {caveat}"))
    caveats = [*parts.labels.caveats, *subjects.factor.caveats, *first.values()]
    who, where = (tuple(dict.fromkeys(x)) for x in zip(*keys, strict=True))
    where = (
        where
        if modalities is None
        else tuple(x for x in factors[1].factor.values if x in where)
    )
    panels = Counter(b for _, b in keys)
    largest = max(panels.values())
    if random and largest < _FEWEST_READERS:
        caveats.append(
            SmallSampleWarning(
                f"With {largest} reader(s), the limits say little about new readers. "
                f"Their stated coverage needs at least {_FEWEST_READERS}."
            )
        )
    whole, rule = sample.whole, plan.traits.reads == "values"
    read = [x.fit.study.design.n_subjects for x in fits]
    if len(fits) > 1 and sum(read) == whole.design.n_subjects:
        caveats.append(
            InputWarning(
                "No subject was read twice. If the readers shared subjects, `groups` "
                "must give each subject the same name in all its readings."
            )
        )
    terms = sparse.vstack([_jackknife_terms(sample, x) for x in fits])
    members = dict(zip(("controls", "cases"), whole.design.members, strict=True))
    # The one reader of a modality is fixed.
    sampled = {a for a, b in keys if panels[b] > 1}
    random &= bool(sampled)
    kind, exact = "random" if random else "fixed", fits[0].interval.parameter == "AUC"
    record = Record(
        f"Obuchowski-Rockette, {kind} readers",
        f"the method of Obuchowski and Rockette (1995) for "
        f"{len(sampled if random else who)} {kind} readers, with "
        f"{'' if exact else 'linearised '}jackknife covariances"
        + " and the degrees of freedom of Hillis (2007)"
        * random,
        source="",
        variant="classical",
        marker=marker_description(whole.name, plan.direction, parts.labels.comparator),
        sample=describe_sample(whole, parts.labels),
    )
    study = ReaderStudy(
        record=record,
        readings=tuple(
            Reading(key[0], key[1], x.interval, _rates(x.fit, rule))
            for key, x in zip(keys, fits, strict=True)
        ),
        readers=who,
        modalities=where,
        covariance=(terms @ terms.T).toarray(),
        random_readers=random,
        n_subjects=members.get(sample.plan.traits.depends_on, min(members.values())),
        complete=min(read) == whole.design.n_subjects,
        rule=str(fits[0].fit.rules[0]) if rule else "",
    )
    return warned(study, caveats)
