"""Small data that give a rule's results at each of many thresholds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._typing import AnyArray, Floats, Ints


def _of_cells(cells: AnyArray, copies: AnyArray) -> MarkerData:
    """The axes of `cells` are the class, the subject and the result."""
    places = [np.nonzero(x) for x in cells]
    weights = tuple((x * copies[:, None])[x > 0].astype(np.float64) for x in cells)
    design = Design(weights, tuple(x[0] for x in places), copies=copies)
    return MarkerData.from_rows(tuple(x[1].astype(np.float64) for x in places), design)


def can_merge(design: Design) -> bool:
    """Say whether subjects have counts of rows that one integer can encode."""
    return not (design.independent or design.sampled) and (
        sum(x.sum() for x in design.weights) < 1e9
    )


def dichotomised(data: MarkerData, thresholds: Floats) -> Iterator[MarkerData]:
    """Yield the marker "at least the threshold", for each of these ascending ones.

    Subjects with the same 2 by 2 table are merged, so that each threshold costs one
    sort of the subjects, and no pass over the rows.
    """
    design = data.design
    sizes = np.array([design.by_subject(k, design.weights[k]) for k in (0, 1)], int)
    _, first, kinds = np.unique(
        sizes[0] * (sizes[1].max() + 1) + sizes[1],
        return_index=True,
        return_inverse=True,
    )
    m, n = sizes[:, first]
    starts = np.append(0, ((m + 1) * (n + 1)).cumsum())
    # A subject's code is its kind's start, plus its negative controls and cases as the
    # two digits of a number.
    codes, subjects = starts[kinds], np.concatenate(design.subjects or ())
    steps: Ints = np.concatenate(design.weights).astype(np.int64)
    steps[: data.controls.size] *= sizes[1][subjects[: data.controls.size]] + 1
    passed = thresholds.searchsorted(np.concatenate(data.rows), "right")
    # A stable sort of small integers takes linear time.
    order = passed.astype(np.min_scalar_type(thresholds.size)).argsort(kind="stable")
    ends = np.bincount(passed, minlength=thresholds.size)[: thresholds.size].cumsum()
    for rows in np.split(order, ends)[:-1]:
        np.add.at(codes, subjects[rows], steps[rows])
        distinct, copies = np.unique(codes, return_counts=True)
        kind = starts.searchsorted(distinct, "right") - 1
        negative = np.array(np.divmod(distinct - starts[kind], n[kind] + 1))
        cells = np.stack([negative, [m[kind], n[kind]] - negative], axis=-1)
        own = _of_cells(1.0 * cells, 1.0 * copies)
        yield replace(own, fold_covariance=data.fold_covariance)
