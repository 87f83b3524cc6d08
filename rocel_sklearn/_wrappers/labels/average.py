"""The average of several labels' estimates, allowing for their correlation."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rocel_sklearn._core.difference_intervals import standard_error, support_of
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._numerics.batches import sparse_row
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.combined import MeanOfParts
from rocel_sklearn._results.display import listed
from rocel_sklearn._results.interval import Interval, LikelihoodInterval, shared_name
from rocel_sklearn._results.sample_description import Counts
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning


class LabelFit(NamedTuple):
    """One label's estimate or paired difference, and each row's share of its error."""

    interval: Interval
    terms: Floats
    study: Study
    caveats: list[RocelWarning]
    bias: float = 0.0


def label_caveats(fits: dict[Any, LabelFit]) -> list[RocelWarning]:
    """Return the first warning of each kind, and name the other labels with it."""
    kinds: dict[type, dict[Any, RocelWarning]] = {}
    for name, fit in fits.items():
        for caveat in fit.caveats:
            kinds.setdefault(type(caveat), {}).setdefault(name, caveat)
    caveats = []
    for kind, found in kinds.items():
        (name, first), *others = found.items()
        also = f" So too for {listed([repr(x) for x, _ in others])}." * bool(others)
        caveats.append(kind(f"For the label {name!r}: {first}{also}"))
    return caveats


def average_interval(fits: Sequence[LabelFit], average: str) -> Interval:
    """Combine the labels' limits. A weighted average's weights are random too."""
    intervals = tuple(fit.interval for fit in fits)
    estimates = np.array([x.estimate for x in intervals])
    cases = np.array([fit.study.design.weights[1].sum() for fit in fits])
    weights = (
        cases / cases.sum()
        if average == "weighted"
        else np.full(cases.size, 1 / cases.size)
    )
    centre, rows, noise = float(weights @ estimates), [], np.zeros(1)
    for fit, gap in zip(fits, estimates - centre, strict=True):
        units, (controls, own) = fit.study.units(), fit.study.design.weights
        terms = units.sums(fit.terms)
        # The limits also allow for unobserved subjects, who differ between labels.
        spread = max(standard_error(fit.interval), float(np.linalg.norm(terms)), 1e-12)
        rows.append(sparse_row(terms / spread))
        if average == "weighted":
            noise = noise + units.sums(np.append(0 * controls, own) * gap / cases.sum())
    size = float(np.linalg.norm(noise))
    last = noise / size if size else np.zeros(rows[0].shape[1])
    standard = sparse.vstack([*rows, sparse_row(last)])
    correlation = (standard @ standard.T).toarray()
    np.fill_diagonal(correlation, 1)
    low, high = weights @ np.array(list(map(support_of, intervals)))
    first, name = intervals[0], shared_name(intervals)
    difference = "difference in " * bool(first.compared)
    incomplete = any(x.study.counts.n_omitted for x in fits)
    record = first.record.own(
        "combining the labels' own limits according to their correlation, each "
        f"label's being found {'from its complete rows ' * incomplete}by "
        + first.record.description
    )
    return LikelihoodInterval(
        confidence_level=first.confidence_level,
        parameter=f"{difference}{average} {name.removeprefix(difference)}",
        compared=first.compared,
        record=updated(
            record,
            name=f"mean of {len(fits)} labels, {first.method}",
            sample=_whole_sample(fits),
            contrast=first.record.contrast,
        ),
        profile=MeanOfParts(
            centre,
            1.0,
            (low, high),
            intervals,
            weights,
            correlation,
            size,
            np.array([x.bias for x in fits]),
        ),
    )


def _whole_sample(fits: Sequence[LabelFit]) -> Any:
    """Describe all the rows, since each label can omit different ones."""
    sample: Any = fits[0].interval.record.sample
    own, units = sample.counts, fits[0].study.units()
    counts = Counts(own.n_cases, own.n_controls + own.n_omitted, 0, 0, 0)
    n_groups = sample.n_groups and (units.total if own.n_omitted else sample.n_groups)
    return replace(sample, counts=counts, n_groups=n_groups, n_labels=len(fits))
