"""Reading y when it has several classes, and finding each class's column of scores."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rocel_sklearn._inputs.categories import (
    is_categorical,
    level_name,
    ordered_categories,
)
from rocel_sklearn._inputs.labels import (
    Labels,
    distinct_labels,
    known_labels,
    label_vector,
    plain,
)
from rocel_sklearn._inputs.sampling import Sampling
from rocel_sklearn._inputs.spelling import (
    merge_spellings,
    normal_form,
    spelling_caveats,
)
from rocel_sklearn._inputs.table import Table, index_caveats, pandas_index
from rocel_sklearn._results.display import listed
from rocel_sklearn._typing import AnyArray, Ints
from rocel_sklearn._warnings import InputWarning

MAX_CLASSES = 100
_ORDER_EXAMPLE = "order=['healthy', 'early', 'advanced']"


def _shown(labels: Any) -> str:
    return listed([repr(plain(label)) for label in labels])


def check_order(order: Any) -> list[Any] | None:
    if order is None:
        return None
    ordered = np.iterable(order) and not isinstance(order, str | set | dict)
    labels = list(map(plain, order)) if ordered else []
    if len(labels) != 3 or any(labels.count(x) > 1 or np.ndim(x) for x in labels):
        raise ValueError(
            "order must list three different labels, from healthy to most diseased, "
            f"such as {_ORDER_EXAMPLE}; got {order!r}."
        )
    return labels


def _distinct(labels: AnyArray) -> AnyArray:
    if labels.dtype.kind in "iu" and 0 <= labels.min() <= labels.max() < 1000:
        # Counting small codes is much faster than sorting them.
        found = np.flatnonzero(np.bincount(labels.astype(np.intp, copy=False)))
        return found.astype(labels.dtype)
    return distinct_labels(labels)


def _check_count(classes: AnyArray, three: bool) -> None:
    found = (
        f"y holds {classes.size} class{'es' * (classes.size != 1)}: {_shown(classes)}."
    )
    if classes.dtype.kind == "f" and not (classes == classes.round()).all() | (
        classes.size == 3
    ):
        raise ValueError(f"Unknown label type: continuous. {found} Pass class labels.")
    if classes.dtype.kind == "f" and np.isinf(classes).any():
        raise ValueError("y contains infinity. Recode it as finite labels.")
    if three and classes.size != 3:
        remedy = "For two, use AUCEL." if classes.size < 3 else "Merge some of them."
        raise ValueError(f"{found} VolumeEL needs exactly three. {remedy}")
    if not 2 <= classes.size <= MAX_CLASSES:
        raise ValueError(f"{found} MultiClassAUCEL takes from 2 to {MAX_CLASSES}.")


def _in_order(classes: AnyArray, y: Any) -> list[Any]:
    """Return the order that y itself gives its classes."""
    given = classes.tolist()
    levels: Any = ordered_categories(y) if is_categorical(y) else ()
    if hasattr(y, "columns"):
        levels = Table(y).levels([0]).get(0, ())
    if names := list(map(level_name, levels)):
        return sorted(given, key=lambda label: names.index(level_name(label)))
    if isinstance(given[0], str | bytes):
        raise ValueError(
            f"The labels {_shown(classes)} are text, and their alphabetical order is "
            "usually wrong. List them from healthy to most diseased, as with "
            f"{_ORDER_EXAMPLE}, or pass y as an ordered categorical."
        )
    return list(given)


def _positions(labels: AnyArray, classes: AnyArray) -> Ints:
    if labels.dtype.kind == "O":
        places = {label: place for place, label in enumerate(classes.tolist())}
        return np.array([places[label] for label in labels.tolist()])
    codes = np.zeros(labels.size, dtype=np.int8)
    for place, label in enumerate(classes[1:], 1):
        codes += (labels == label) * np.int8(place)
    return codes.astype(np.intp)


def _classes_with_columns(given: list[Any], y: Any, table: Table) -> list[Any]:
    """Return the classes of X's unnamed columns, if y evidently lacks some of them."""
    count = table.n_columns
    if not len(given) < count <= MAX_CLASSES or table.feature_names is not None:
        return []
    categories = sorted(getattr(getattr(y, "dtype", None), "categories", ()))
    known = categories if len(categories) == count else list(range(count))
    return known if all(x in known for x in given) else []


def read_classes(
    y: Any,
    table: Table,
    nan_policy: str,
    sampling: Sampling,
    expected: Sequence[Any],
    ordered: bool,
    can_omit: bool = True,
    absent: str = "raise",
) -> Labels:
    """Validate y, whose classes must be any `expected` ones, and come in their order.

    Different spellings are merged, unless the `expected` classes tell them apart.
    """
    labels, expected = label_vector(y, table), list(map(plain, expected))
    known, missing, _ = known_labels(labels, nan_policy, sampling, can_omit)
    classes, count = _distinct(known), len(expected) or (3 if ordered else None)
    known, caveats = merge_spellings(known, classes.tolist(), expected, None, count)
    classes = _distinct(known) if caveats else classes
    given = classes.tolist()
    caveats += spelling_caveats("y", given) if classes.dtype.kind in "OUT" else []
    if expected and (unknown := [x for x in given if x not in expected]):
        raise ValueError(
            f"y holds {_shown(unknown)}, but the classes are {_shown(expected)}. Use "
            "the same labels."
        )
    if not (expected or ordered) and can_omit:
        expected = _classes_with_columns(given, y, table)
    every = tuple(expected)
    if lacking := [x for x in expected if x not in given]:
        problem = f"The class {_shown(lacking)} has no subject in y."
        problem += f" X has {table.n_columns} columns." * (can_omit and not ordered)
        if absent == "raise":
            remedy = " To leave it out of the mean, set absent='omit'." * (not ordered)
            raise ValueError(
                f"{problem} Each of the classes {_shown(expected)} needs at least 2."
                + remedy
            )
        caveats.append(InputWarning(f"{problem} It was left out of the mean."))
        expected = [x for x in expected if x in given]
    _check_count(classes, ordered)
    order = expected or (_in_order(classes, y) if ordered else given)
    classes, codes = classes[list(map(given.index, order))], np.full(labels.size, -1)
    codes[~missing if known.size < labels.size else ...] = _positions(known, classes)
    indexes = {"X": table.index, "y": pandas_index(y), **sampling.indexes}
    caveats += index_caveats(indexes) + sampling.caveats
    return Labels(
        classes,
        None,
        codes > 0,
        missing,
        sampling,
        caveats,
        "",
        indexes,
        codes=codes,
        scored=every,
    )


def _matches(names: dict[int, str], classes: list[str]) -> Iterator[dict[int, int]]:
    """Yield the class of each column named like "cat", then "p_cat", then "cat_p"."""
    longest_first = sorted(range(len(classes)), key=lambda k: -len(classes[k]))
    for pattern in ("{}", r".*[\W_]{}", r"{}[\W_].*"):
        found: dict[int, int] = {}
        for k in longest_first:
            matches = re.compile(pattern.format(re.escape(classes[k]))).fullmatch
            found = {x: k for x, name in names.items() if matches(name)} | found
        yield found


def class_columns(
    table: Table, classes: list[Any], ignored: Sequence[int]
) -> list[int]:
    """Return each class's column: by name if they are so named, or else by position."""
    columns = [x for x in range(table.n_columns) if x not in ignored]
    labels = () if table.flat else table.labels or ()
    # A data frame's default labels 0, 1, 2 do not pick columns out of a wider table.
    numbered = list(labels) == list(range(table.n_columns))
    named: dict[int, int] = {}
    if labels and not (numbered and len(columns) != len(classes)):
        for spell in (level_name, normal_form):
            names = {x: spell(labels[x]) for x in columns}
            for found in _matches(names, list(map(spell, classes))):
                if sorted(found.values()) == list(range(len(classes))):
                    return sorted(found, key=found.__getitem__)
                # Numbers in names, as in "score_1", may only count the columns.
                if isinstance(classes[0], str) and len(found) > len(named):
                    named = found
    lacking = [x for k, x in enumerate(classes) if k not in named.values()]
    lacking = lacking if named else classes[len(columns) :]
    misplaced = any(columns.index(x) != k for x, k in named.items())
    if len(columns) != len(classes) or misplaced:
        problem = f" No column is for {_shown(lacking)}." if lacking else ""
        single = " For one marker, use AUCEL or VolumeEL." * (len(columns) == 1)
        raise ValueError(
            f"X has {len(columns)} column(s), and y has the {len(classes)} classes "
            f"{_shown(classes)}.{problem} Pass a column of scores for each class, in "
            f"that order as predict_proba does, or each named after its class.{single}"
        )
    return columns
