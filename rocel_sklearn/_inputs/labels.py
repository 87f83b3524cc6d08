"""Reading y, which has two classes, and choosing the diseased one."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn.exceptions import DataConversionWarning

from rocel_sklearn._inputs.cells import as_array, missing_cells
from rocel_sklearn._inputs.sampling import Sampling
from rocel_sklearn._inputs.spelling import merge_spellings
from rocel_sklearn._inputs.table import Table, index_caveats, pandas_index
from rocel_sklearn._numerics.sample import repeated
from rocel_sklearn._typing import AnyArray, Bools, Ints
from rocel_sklearn._warnings import InputWarning, RocelWarning, emit

# Labels that sort last in their usual pair and mean disease beyond any doubt.
_CLEARLY_POSITIVE = {"1", "yes", "y", "true", "positive", "pos"}
_RECODING_HINT = (
    " Voting, bagging, stacking and one-vs-rest classifiers recode y as 0 and 1, in "
    "sorted order. Inside one, set pos_label=0 if the diseased label sorts first, and "
    "pos_label=1 if it sorts last."
)
_SURVIVAL_HINT = (
    " For times and statuses, wrap the evaluator, as in "
    "TimeDependent(AUCEL(), horizon=5)."
)
_LABELS_HINT = " For a column of y for each of several labels, use MultiLabel(AUCEL())."
_SWAP_HINT = " X looks like the labels: did you swap X and y? The call is fit(X, y)."


class OneClassError(ValueError):
    """y holds only one class, from which only one rate can be estimated."""


@dataclass(frozen=True)
class Labels:
    """The classes, each row's disease status, and the weights and groups.

    Rows with zero weight are marked `missing`. A missing row is never `diseased`.
    """

    classes: AnyArray
    pos_label: Any
    diseased: Bools
    missing: Bools
    sampling: Sampling
    caveats: list[RocelWarning]
    #: Text to add to a warning about `pos_label` if a wrapper may have recoded y.
    hint: str = ""
    #: The pandas index (or None) of X, y, sample_weight and groups, by argument name.
    indexes: dict[str, Any] = field(default_factory=dict)
    #: Rows that lack a covariate or a subgroup, and are left out of every study.
    incomplete: Bools | None = None
    #: What a wrapper has read about each row, such as its covariates or follow-up.
    extra: Any = None
    #: For an estimator of several classes, each row's position in `classes`, or -1 if
    #: it is missing. The first class then counts as controls, and the rest as cases.
    codes: Ints | None = None
    #: The classes that have a column of scores, if known. Some may be absent from y.
    scored: tuple[Any, ...] = ()
    #: Whether y is the result of a comparator, and not the true status.
    comparator: bool = False

    def members(self) -> list[Bools]:
        """Return each class's rows: the controls and the cases, or all of `classes`."""
        if self.codes is None:
            return [~(self.diseased | self.missing), self.diseased]
        return [self.codes == code for code in range(self.classes.size)]

    @property
    def names(self) -> list[Any]:
        """The labels, in the order of `members`."""
        if self.codes is None:
            return [self.healthy, self.pos_label]
        return list(map(plain, self.classes.tolist()))

    def without(self, rows: Bools) -> "Labels":
        """Return the labels with these rows marked as incomplete too."""
        return replace(
            self, incomplete=rows if self.incomplete is None else rows | self.incomplete
        )

    def complete(self) -> Bools:
        """Return the rows that a study uses if their marker is known."""
        rows = self.sampling.keep(~self.missing)
        return rows if self.incomplete is None else rows & ~self.incomplete

    @property
    def healthy(self) -> Any:
        return next(plain(label) for label in self.classes if label != self.pos_label)

    def restricted_to(self, rows: Bools) -> "Labels":
        """Return the labels with zero weight on all but these rows."""
        sampling = self.sampling
        weights = np.where(
            rows, 1.0 if sampling.weights is None else sampling.weights, 0.0
        )
        return replace(self, sampling=replace(sampling, weights=weights))

    def expand_weights(self) -> tuple[Ints | None, "Labels"]:
        """Repeat each row by its frequency weight, and drop rows with zero weight.

        Returns the row indices (None if there are no weights) and those rows' labels.
        """
        sampling, weights = self.sampling, self.sampling.weights
        if weights is None:
            return None, self
        frequency = sampling.weighting == "frequency"
        rows = repeated(
            np.arange(weights.size), weights if frequency else np.sign(weights)
        )
        sampling = replace(sampling, weights=None if frequency else weights)
        return rows, replace(self, sampling=sampling).take(rows)

    def take(self, rows: Ints) -> "Labels":
        """Return the labels of these rows, none of which is marked as incomplete."""
        design: Any = self.sampling.weights, self.sampling.groups
        weights, groups = (None if x is None else x[rows] for x in design)
        sampling = replace(self.sampling, weights=weights, groups=groups)
        return replace(
            self,
            diseased=self.diseased[rows],
            missing=self.missing[rows],
            sampling=sampling,
            extra=self.extra and self.extra.take(rows),
            codes=None if self.codes is None else self.codes[rows],
        )


def plain(label: Any) -> Any:
    """Convert a numpy scalar to a Python value, so that it prints cleanly."""
    return label.item() if isinstance(label, np.generic) else label


def _recoding_hint(classes: AnyArray) -> str:
    return (
        _RECODING_HINT
        if classes.dtype.kind in "iu" and classes.tolist() == [0, 1]
        else ""
    )


def _swap_hint(table: Table) -> str:
    two_valued = table.n_columns == 1 and len(set(table.cells(0).tolist())) == 2
    return _SWAP_HINT if two_valued else ""


def label_vector(y: Any, table: Table) -> AnyArray:
    if y is None:
        raise ValueError(
            "This estimator requires y to be passed, but the target y is None. Pass "
            "each subject's disease label."
        )
    if isinstance(y, str):
        raise ValueError(
            f"y must hold the labels, not their column's name. Pass X[{y!r}]."
        )
    labels = as_array(y)
    if len(getattr(getattr(y, "dtype", None), "names", None) or ()) == 2:
        raise ValueError(f"y has two fields, where labels are needed.{_SURVIVAL_HINT}")
    if labels.dtype.kind == "c":
        raise ValueError("Complex data not supported. Pass two class labels as y.")
    if labels.ndim == 2 and labels.shape[1] == 1:
        # Match scikit-learn's warning, so that users' filters for it apply here too.
        notice = "A column-vector y was passed when a 1d array was expected."
        notice += " It was read as one label for each row."
        emit([DataConversionWarning(notice)])
        labels = labels[:, 0]
    if labels.ndim != 1:
        raise ValueError(
            f"y should be a 1d array of labels; got shape {labels.shape}."
            + (
                _swap_hint(table)
                or _LABELS_HINT + _SURVIVAL_HINT * (labels.shape[1:] == (2,))
            )
        )
    if labels.size != table.n_rows:
        raise ValueError(
            f"X has {table.n_rows} rows and y has {labels.size}: found inconsistent "
            "numbers of samples. Pass one label for each row."
        )
    return labels


def distinct_labels(labels: AnyArray) -> AnyArray:
    if labels.dtype.kind == "O":
        values = set(labels.tolist())
        if len({isinstance(value, str | bytes) for value in values}) > 1:
            raise ValueError(
                f"y mixes text and numbers: {sorted(map(repr, values))[:10]}. Recode "
                "it as two labels of one type."
            )
        text = isinstance(labels[0], str | bytes)
        return np.array(sorted(values), dtype=object if text else None)
    # Exactly two labels, the usual case, can be found without sorting.
    others = labels != labels[0]
    other = others.argmax()
    if other and np.count_nonzero(others) == np.count_nonzero(labels == labels[other]):
        return labels.take((0, other) if labels[0] < labels[other] else (other, 0))
    return np.unique(labels)


def _not_binary(classes: AnyArray, table: Table) -> ValueError:
    shown = ", ".join(repr(plain(label)) for label in classes[:10])
    message = (
        f"Only binary classification is supported. y holds {classes.size} labels: "
        f"{shown}{', ...' if classes.size > 10 else ''}."
    )
    if classes.dtype.kind == "f" and (classes % 1).any():
        message += " Unknown label type: continuous."
    remedy = (
        " Recode them as two: diseased and not. Or use MultiClassAUCEL for a score for "
        "each class, VolumeEL for one marker of three ordered classes, or "
        "subgroup_table with shared_controls=True for subtypes that share controls."
    )
    return ValueError(message + (_swap_hint(table) or remedy))


def _choose_diseased(
    classes: AnyArray, pos_label: Any
) -> tuple[Any, list[RocelWarning]]:
    first, second = map(plain, classes.tolist())
    if pos_label is not None:
        if np.ndim(pos_label) or pos_label not in (first, second):
            raise ValueError(
                f"pos_label={pos_label!r} is not a label in y. Use {first!r} or "
                f"{second!r}, whichever means diseased.{_recoding_hint(classes)}"
            )
        return (first if pos_label == first else second), []
    text = second.decode("latin-1") if isinstance(second, bytes) else second
    if not isinstance(text, str) or text.strip().lower() in _CLEARLY_POSITIVE:
        return second, []
    return second, [
        InputWarning(
            f"{second!r} was taken as the diseased label only because it sorts after "
            f"{first!r}. Set pos_label={first!r} if that is wrong, or "
            f"pos_label={second!r} to confirm it."
        )
    ]


def known_labels(
    labels: AnyArray, nan_policy: str, sampling: Sampling, can_omit: bool
) -> tuple[AnyArray, Bools, Bools]:
    """Return the labels in use, a mask of the other rows, and one of the unlabelled."""
    missing = needs_label = unlabelled = missing_cells(labels)
    if sampling.weights is not None:
        missing, needs_label = ~sampling.keep(~unlabelled), sampling.keep(unlabelled)
    if np.count_nonzero(needs_label) and (nan_policy == "raise" or missing.all()):
        omit = "set nan_policy='omit'" if can_omit else "remove those rows"
        raise ValueError(
            f"y has a missing label (NaN) in {needs_label.sum()} row(s), first in row "
            f"{needs_label.argmax()}. Supply the labels, or {omit}."
        )
    known = labels[~missing] if np.count_nonzero(missing) else labels
    return known, missing, unlabelled


def read_labels(
    y: Any,
    table: Table,
    pos_label: Any,
    nan_policy: str,
    sampling: Sampling,
    can_omit: bool = True,
    fitted: Any = (),
) -> Labels:
    """Validate y and find each row's status. `fitted` is a model's `classes_`."""
    labels = label_vector(y, table)
    known, missing, unlabelled = known_labels(labels, nan_policy, sampling, can_omit)
    classes = distinct_labels(known)
    respelled, merged = merge_spellings(known, classes.tolist(), fitted, pos_label)
    if merged:
        known, classes = respelled, distinct_labels(respelled)
    if classes.dtype.kind == "f" and np.isinf(classes).any():
        raise ValueError("y contains infinity. Recode it as two finite labels.")
    if classes.size == 1 and (others := set(labels[~unlabelled].tolist()) - {*classes}):
        raise ValueError(
            f"Every row of the class {min(others, key=str)!r} has a sample_weight of "
            "zero, which leaves only one class. Both need some weight."
        )
    if classes.size == 1:
        raise OneClassError(
            f"y holds only one class, {plain(classes[0])!r}. Both diseased and "
            "healthy subjects are needed, and at least 2 of each to fit. ThresholdEL's "
            "own `fit`, and any rule's `evaluate`, give one rate from one class."
        )
    if classes.size > 2:
        raise _not_binary(classes, table)
    chosen, caveats = _choose_diseased(classes, pos_label)
    diseased = is_case = known == chosen
    if known is not labels:
        diseased = np.zeros(labels.size, dtype=bool)
        diseased[~missing] = is_case
    indexes = {"X": table.index, "y": pandas_index(y), **sampling.indexes}
    caveats += merged + index_caveats(indexes) + sampling.caveats
    hint = "" if pos_label is None else _recoding_hint(classes)
    return Labels(classes, chosen, diseased, missing, sampling, caveats, hint, indexes)


def check_same_classes(classes: AnyArray, fitted: Any) -> None:
    """Raise unless a model's `classes_` are these."""
    given, known = classes.tolist(), np.asarray(fitted).tolist()
    if len(known) != len(given) or any(label not in known for label in given):
        raise ValueError(
            f"y holds the labels {given}, but the model was fitted on {known}. Use the "
            "same labels."
        )
