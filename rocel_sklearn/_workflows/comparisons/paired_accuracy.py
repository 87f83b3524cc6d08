"""The results of two fixed rules on the same subjects."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rocel_sklearn._plotting.intervals import draw_forest
from rocel_sklearn._plotting.legend import add_legend, shared_entry
from rocel_sklearn._plotting.style import ink
from rocel_sklearn._results.base import percent
from rocel_sklearn._results.display import (
    Columns,
    Layout,
    Line,
    columns_of,
    limits_row,
    listed,
    pvalue_text,
)
from rocel_sklearn._results.interval import Interval, with_limits
from rocel_sklearn._results.record import Recorded
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.counted import measures_of
from rocel_sklearn._typing import Axes, Ints

RATES = "sensitivity", "specificity"
COMPARED = (*RATES, "ppv", "npv")


def _figures(interval: Interval) -> str:
    return "undefined" if math.isnan(interval.estimate) else with_limits(interval)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairedAccuracy(Recorded):
    """Two rules on the same subjects, made by `compare_rules`.

    Attributes
    ----------
    cases, controls : ndarray of shape (2, 2)
        The paired counts. Rows are the first rule's result and columns the second's,
        with positive before negative.
    first, second : Accuracy
        Each rule's own table.
    sensitivity, specificity, ppv, npv : Interval
        The differences, first minus second.
    sensitivity_ratio, specificity_ratio : Interval
        The ratios, first over second.
    mcnemar : dict of float
        McNemar's two-sided p-value for "sensitivity" and for "specificity". It is the
        exact one if the estimator has interval="exact" and the subjects are
        independent.
    margins : pair of float, or None
        The margins of non-inferiority for the two rates.
    non_inferior : dict of bool, or None
        For each rate, whether the difference's lower limit is above minus its margin.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    compare_rules : Two fixed rules on the same subjects.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import ThresholdEL, compare_rules
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> rule = ThresholdEL(pos_label=0)
    >>> compare_rules(rule, X, y, markers=(20, 0), thresholds=(16, 15)).cases.tolist()
    [[161, 30], [0, 21]]
    """

    cases: Ints
    controls: Ints
    first: Accuracy
    second: Accuracy
    sensitivity: Interval
    specificity: Interval
    ppv: Interval
    npv: Interval
    sensitivity_ratio: Interval
    specificity_ratio: Interval
    mcnemar: dict[str, float]
    exact: bool
    margins: tuple[float, float] | None

    def _differences(self) -> dict[str, Interval]:
        return dict(
            zip(
                COMPARED,
                (self.sensitivity, self.specificity, self.ppv, self.npv),
                strict=True,
            )
        )

    def _ratios(self) -> dict[str, Interval]:
        return dict(
            zip(RATES, (self.sensitivity_ratio, self.specificity_ratio), strict=True)
        )

    def _margins(self) -> dict[str, float]:
        return dict(zip(RATES, self.margins or (), strict=False))

    @property
    def non_inferior(self) -> dict[str, bool] | None:
        found = self._differences()
        return {k: found[k].low > -x for k, x in self._margins().items()} or None

    def at_level(self, level: float) -> Self:
        """Return the comparison at another level, without refitting."""
        parts: dict[str, Any] = {
            "first": self.first,
            "second": self.second,
            **self._differences(),
        }
        parts |= {f"{name}_ratio": x for name, x in self._ratios().items()}
        moved: dict[str, Any] = {name: x.at_level(level) for name, x in parts.items()}
        return replace(self, **moved)

    def to_dict(self) -> Columns:
        """Return each measure's two values, their difference and any ratio, as rows.

        `pvalue` tests for no difference, and is McNemar's for a rate. With margins,
        there are also `margin` and the one-sided `pvalue_non_inferiority`.
        """
        rows, margins = [], self._margins()
        for name, gap in self._differences().items():
            parts = {
                "first": measures_of(self.first)[name],
                "second": measures_of(self.second)[name],
                "difference": gap,
            }
            parts |= {"ratio": self._ratios()[name]} if name in RATES else {}
            for kind, x in parts.items():
                row: dict[str, Any] = {"measure": name, "contrast": kind}
                row |= limits_row(x.parameter, x.estimate, x.low, x.high, x)
                row["pvalue"] = self._pvalue(name) if x is gap else math.nan
                margin = margins.get(name, math.nan) if x is gap else math.nan
                if margins:
                    test = (
                        math.nan if math.isnan(margin) else x.pvalue(-margin, "greater")
                    )
                    row |= {"margin": margin, "pvalue_non_inferiority": test}
                rows.append(row)
        return columns_of(rows)

    def _pvalue(self, name: str) -> float:
        return float(self.mcnemar.get(name, self._differences()[name].pvalue(0)))

    def _verdicts(self) -> list[Line]:
        lines = []
        for name, margin in self._margins().items():
            gap = self._differences()[name]
            shown = "shown" if gap.low > -margin else "not shown"
            test = pvalue_text(gap.pvalue(-margin, "greater"))
            text = f"Non-inferiority of the first's {name}, within {margin:g}"
            lines.append(("Result", f"{text}, is {shown} (one-sided {test})."))
        return lines

    def _layout(self) -> Layout:
        first, second, rows = measures_of(self.first), measures_of(self.second), []
        for name, gap in self._differences().items():
            own = map(_figures, (first[name], second[name], gap))
            rows.append(
                [
                    name if name in RATES else name.upper(),
                    *own,
                    pvalue_text(self._pvalue(name)),
                ]
            )
        counts = "both positive {}, only the first {}, only the second {}, neither {}"
        before = [
            *self._context(),
            ("First", f"positive if {self.first.rule}"),
            ("Second", f"positive if {self.second.rule}"),
            ("Cases", counts.format(*self.cases.flat)),
            ("Controls", counts.format(*self.controls.flat)),
        ]
        ratios = [("Ratio", f"{k} {_figures(x)}") for k, x in self._ratios().items()]
        note = f"The rates' p-values are McNemar's{', exact' * self.exact}. "
        note += self._prevalence()
        cells = [["", "First", "Second", "Difference", "Two-sided"], *rows]
        caption = f"Two rules, with {percent(self.first.confidence_level)} limits"
        return Layout(
            caption, cells, before, [*ratios, *self._verdicts(), ("Note", note)]
        )

    def _prevalence(self) -> str:
        whose = "a given" if self.first.prevalence_given else "the sample's"
        share = f"{100 * self.first.prevalence:.3g}%"
        return f"Predictive values are at {whose} prevalence of {share}."

    def _sentences(self) -> list[str]:
        level, test = self.first.confidence_level, "exact " * self.exact
        margins = listed(
            [f"{x:g} for the {name}" for name, x in self._margins().items()]
        )
        return [
            f"The rules {self.first.rule} and {self.second.rule} were specified by the "
            "analyst, and the limits assume that they were not chosen from these data.",
            self.first.sensitivity.record.limits_sentence(level, "each rule's rates"),
            "The limits of the differences in sensitivity and specificity were "
            f"obtained by {self.sensitivity.record.cited()}, and equality was tested "
            f"by the {test}test of McNemar (1947).",
            "Those of the ratios were obtained by "
            f"{self.sensitivity_ratio.record.cited()}, and those of the differences "
            f"in predictive values by {self.ppv.record.cited()}.",
            self._prevalence(),
            *[
                "The first rule was non-inferior if the lower limit of the "
                f"difference was above minus the margin, which was {margins}."
            ]
            * bool(margins),
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the four differences, and any margins. Returns the axes."""
        found = [*self._differences().values()]
        values = np.array([(x.estimate, *x) for x in found])
        values[np.isnan(values[:, 0])] = np.nan
        label = f"{self.first.rule} minus {self.second.rule}"
        label = (
            f"Difference, with {percent(self.first.confidence_level)} limits\n{label}"
        )
        names = "Sensitivity", "Specificity", "PPV", "NPV"
        ax = draw_forest(
            ax,
            names,
            values,
            (label, ""),
            0,
            "No difference",
            list(map(_figures, found)),
        )
        # The legend gets a row of its own.
        ax.set_ylim(len(found) + 0.3, -0.6)
        if self.margins:
            marks = ax.vlines(
                np.negative(self.margins), [-0.3, 0.7], [0.3, 1.3], ink(ax), ":"
            )
            shared_entry(ax, marks, "Margin")
        return add_legend(ax)
