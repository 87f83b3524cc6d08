"""Reading a y that has a column for each label."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from rocel_sklearn._inputs.cells import missing_cells
from rocel_sklearn._inputs.sampling import Sampling
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.display import listed
from rocel_sklearn._typing import AnyArray, Floats, Ints
from rocel_sklearn._warnings import InputWarning, RocelWarning

MAX_LABELS = 1000


@dataclass(frozen=True)
class Outcomes:
    """`values` has 1 for a case, 0 for a control, and NaN where that is not known."""

    table: Table
    values: Floats
    #: The columns that have enough cases and controls to be analysed.
    used: list[int]
    caveats: list[RocelWarning]

    @classmethod
    def read(
        cls, y: Any, X: Table, sampling: Sampling, pos_label: Any, absent: str
    ) -> "Outcomes":
        table = Table(y.toarray() if sparse.issparse(y) else [0] if y is None else y)
        if table.n_rows != X.n_rows or not 2 <= table.n_columns <= MAX_LABELS:
            raise ValueError(
                f"y needs a row for each of the {X.n_rows} rows of X, and a column for "
                f"each of 2 to {MAX_LABELS:,} labels; it has {table.n_rows} rows and "
                f"{table.n_columns} column(s). For one label, use the evaluator alone."
            )
        values = np.column_stack(
            [_statuses(table, k, pos_label) for k in range(table.n_columns)]
        )
        counts = np.array([[sampling.count(x == k) for k in (0, 1)] for x in values.T])
        enough, caveats = counts.min(axis=1) >= 2, list[RocelWarning]()
        if lacking := [
            f"{table.name(k)!r} ({counts[k, 1]} cases, {counts[k, 0]} controls)"
            for k in np.flatnonzero(~enough).tolist()
        ]:
            problem = (
                f"A label needs two cases and two controls, unlike {listed(lacking)}."
            )
            if absent == "raise" or not enough.any():
                raise ValueError(f"{problem} To leave it out, set absent='omit'.")
            caveats.append(InputWarning(f"{problem} It was left out of the average."))
        return cls(table, values, np.flatnonzero(enough).tolist(), caveats)

    def name(self, column: int) -> Any:
        return self.table.name(column)

    def column(self, column: int) -> Any:
        """Return one label's statuses, as integers unless some are missing."""
        values = self.values[:, column]
        return values if np.isnan(values).any() else values.astype(np.intp)

    def complete_column(self) -> Any:
        """Return a label that can stand for all in checks. A model needs all known."""
        if (missing := np.isnan(self.values).any(axis=1)).any():
            raise ValueError(
                f"y has a missing label (NaN) in {missing.sum()} row(s), first in row "
                f"{missing.argmax()}. Supply the labels, or pass the model's saved "
                "probabilities to MultiLabel, with nan_policy='omit'."
            )
        return self.column(self.used[0])

    def scores_of(self, scores: Floats, column: int) -> Floats:
        if scores.shape[1] != self.table.n_columns:
            raise ValueError(
                f"The model gives {scores.shape[1]} scores for each row, but y has "
                f"{self.table.n_columns} labels. Use a model of the same labels."
            )
        return scores[:, column]

    def columns_of(self, X: Table) -> list[int]:
        """Return each label's column of X: by name if they share names."""
        names, own = X.feature_names, self.table.feature_names
        if names is not None and own is not None and set(own) <= set(names):
            return list(map(names.tolist().index, own))
        if X.labels and set(X.labels) == set(self.table.labels or ()):
            return list(map(X.labels.index, self.table.labels or ()))
        if X.n_columns != self.table.n_columns:
            raise ValueError(
                f"X has {X.n_columns} column(s), and y has {self.table.n_columns} "
                "labels. Pass a column of scores for each label, in the same order or "
                "with the same names. For a model, use CrossValidatedMarker(model, "
                "MultiLabel(...))."
            )
        return list(range(X.n_columns))

    def strata(self, rows: Ints) -> AnyArray:
        """Return each row's rarest label, or -1, so that folds share the rare ones."""
        present = self.values[rows] == 1
        counts = np.where(present, present.sum(axis=0), np.inf)
        rarest = np.where(present.any(axis=1), counts.argmin(axis=1), -1)
        sizes = np.bincount(rarest + 1)
        return np.where(sizes[rarest + 1] < 10, sizes.argmax() - 1, rarest)


def _statuses(table: Table, column: int, pos_label: Any) -> Floats:
    cells = table.cells(column)
    known = ~missing_cells(cells)
    found, case = set(cells[known].tolist()), 1 if pos_label is None else pos_label
    if len(found - {case}) > 1 or (pos_label is None and not found <= {0, 1}):
        shown = listed(sorted(map(repr, found)))
        raise ValueError(
            f"The label {table.name(column)!r} holds {shown}. Each column of y must be "
            "0 or 1, or else hold the evaluator's pos_label and one other value."
        )
    statuses = np.full(cells.size, np.nan)
    statuses[known] = cells[known] == case
    return statuses
