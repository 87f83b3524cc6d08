"""The estimator of the AUC of several classes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.summary import estimate_lines
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.study import Study, refuse_constant
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.classes.labels import class_columns
from rocel_sklearn._measures.classes.multi_class import (
    MultiClassArea,
    against_rest,
    pair_intervals,
)
from rocel_sklearn._measures.classes.plan import ClassPlan, ClassReader
from rocel_sklearn._measures.classes.plots import draw_class_curves
from rocel_sklearn._progress import with_progress
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import Line, listed
from rocel_sklearn._results.interval import Interval, legend
from rocel_sklearn._results.record import described, sentences_of
from rocel_sklearn._rules.two_by_two import auc_interval
from rocel_sklearn._typing import Axes, Floats
from rocel_sklearn._warnings import (
    InputWarning,
    ReversedMarkerWarning,
    RocelWarning,
    emit,
)

# A summary lists this many classes or pairs, and a legend this many curves.
_MOST_LISTED, _MOST_NAMED = 105, 10


@dataclass(frozen=True, kw_only=True)
class _MultiClassPlan(ClassPlan):
    method: MultiClassArea

    def study(
        self,
        table: Table,
        labels: Labels,
        columns: list[int] | None = None,
        min_size: int = 2,
    ) -> Study:
        names = labels.names
        scored = (
            [*labels.scored] if table.feature_names is None and labels.scored else names
        )
        columns = class_columns(table, scored, self.ignored)
        columns = [columns[scored.index(name)] for name in names]
        return super().study(table, labels, columns, min_size)

    def describe(self, study: Study) -> str:
        return "a score for each class"

    def _check_marker(self, study: Study) -> None:
        refuse_constant(study.samples, "Every column of scores")

    def unchecked_data(self, study: Study) -> Any:
        return self.method.read(study.samples, study.design)

    def marker_caveats(
        self, study: Study, labels: Labels, data: Any
    ) -> list[RocelWarning]:
        caveats: list[RocelWarning] = []
        below = data.areas.sum(axis=1) < (len(data.areas) - 1) / 2 - 1e-9
        if names := [
            repr(x) for x, low in zip(labels.names, below, strict=True) if low
        ]:
            caveats.append(
                ReversedMarkerWarning(
                    f"The scores for {listed(names)} have a mean AUC below 0.5 against "
                    "the other classes. Nothing was flipped: check that the columns "
                    "are in the order of the sorted labels, and that a higher score "
                    "means the class."
                )
            )
        if not self.from_model and all(
            np.isin(x[:9], (0, 1)).all() and np.isin(x, (0, 1)).all()
            for x in study.samples
        ):
            caveats.append(
                InputWarning(
                    "Every score is 0 or 1, as hard predictions are, so each ROC curve "
                    "is a single point joined to the corners. Pass predict_proba."
                )
            )
        return caveats

    def own_attributes(self, fit: Any, about: dict[str, Any]) -> dict[str, Any]:
        names, curves, intervals = fit.labels.names, {}, dict[Any, Interval]()
        verbose = self.settings.resampler.verbose
        for place, name in enumerate(with_progress(names, "classes", verbose)):
            marker = against_rest(fit.data, place)
            curves[name] = marker.roc.curve()[:2]
            if self.method.multi_class == "ovr":
                interval = auc_interval(marker, self.settings.level)
                intervals[name] = updated(
                    interval, parameter=f"AUC of {name} against the rest"
                )
        if self.method.multi_class == "ovo":
            for (j, k), interval in pair_intervals(fit.data, self.settings).items():
                title = f"AUC of {names[j]} against {names[k]}"
                intervals[names[j], names[k]] = updated(interval, parameter=title)
        intervals = {key: described(x, **about) for key, x in intervals.items()}
        return {"class_intervals_": intervals, "roc_curves_": curves}


@documented
class MultiClassAUCEL(Evaluator):
    """The mean AUC of several classes, with limits for it and for each class.

    X has a column of scores for each class, in the order of ``classes_``, as
    `predict_proba` gives. Columns that are named after the classes, such as "cat" or
    "p_cat", are matched by name. The scores need not sum to 1. The estimates are those
    of scikit-learn's `roc_auc_score`, and `score` is the same measure on the given
    data.

    Parameters
    ----------
    multi_class : {"ovr", "ovo"}, default="ovr"
        Whether each class is set against all the rest, or against each other class in
        turn (Hand and Till 2001).
    average : {"macro", "weighted"}, default="macro"
        Whether the classes or pairs count equally, or by their numbers of subjects.
    absent : {"raise", "omit"}, default="raise"
        What to do with a class that has a column of scores, but no subject in y.
    %level
    %policies
    verbose : int, default=0
        Above 0, progress is reported.

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the mean. It allows for the classes' proportions being random,
        on which every form but the macro one-against-one mean depends.
    estimate_ : float
        The mean AUC.
    class_intervals_ : dict of Interval
        The AUC of each class, or for "ovo" of each pair of classes. Each holds alone.
    roc_curves_ : dict
        Each class's false and true positive rates against the rest.
    %classes

    See Also
    --------
    CrossValidatedMarker : Scores the subjects by a classifier, out of fold.
    VolumeEL : One marker of three ordered classes.

    Notes
    -----
    The estimate is a mean of two-class AUCs: of each class against the rest, or of
    every pair (Hand and Till 2001). The limits come from jackknife empirical
    likelihood, with each class as a sample.

    References
    ----------
    Hand and Till (2001). A simple generalisation of the area under the ROC curve for
    multiple class classification problems. Machine Learning 45, 171-186.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rocel_sklearn import MultiClassAUCEL
    >>> X, y = load_iris(return_X_y=True)
    >>> scores = GaussianNB().fit(X[::2, :2], y[::2]).predict_proba(X[1::2, :2])
    >>> MultiClassAUCEL().fit(scores, y[1::2]).confidence_region_
    Interval(macro one-vs-rest AUC = 0.926, 95% limits 0.867 to 0.967, jackknife EL)
    """

    class_intervals_: dict[Any, Interval]
    roc_curves_: dict[Any, tuple[Floats, Floats]]

    def __init__(
        self,
        *,
        multi_class: str = "ovr",
        average: str = "macro",
        absent: str = "raise",
        confidence_level: float = 0.95,
        nan_policy: str = "raise",
        weighting: str = "frequency",
        verbose: int = 0,
    ) -> None:
        self.multi_class = multi_class
        self.average = average
        self.absent = absent
        self.confidence_level = confidence_level
        self.nan_policy = nan_policy
        self.weighting = weighting
        self.verbose = verbose

    def _method(self) -> Method:
        return MultiClassArea(
            check_choice("multi_class", self.multi_class, ("ovr", "ovo")),
            check_choice("average", self.average, ("macro", "weighted")),
        )

    def _plan(self) -> _MultiClassPlan:
        absent = check_choice("absent", self.absent, ("raise", "omit"))
        return self._marker_plan(
            _MultiClassPlan, reader=ClassReader(False, None, absent)
        )

    def score(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the mean AUC of these scores."""
        check_is_fitted(self)
        plan, table = self._plan(), X if isinstance(X, Table) else Table(X)
        sampling = read_sampling(table, sample_weight, None, plan.weighting)
        labels = plan.reader.labels(
            y, table, None, plan.nan_policy, sampling, fitted=self.classes_
        )
        emit(labels.caveats)
        return plan.method.estimate(
            plan.unchecked_data(plan.study(table, labels, min_size=1))
        )

    def _results(self) -> list[Any]:
        return [self.confidence_region_, *self.class_intervals_.values()]

    def _summary_lines(self) -> list[Line]:
        region, each = self.confidence_region_, list(self.class_intervals_.values())
        notes = []
        if len(each) > _MOST_LISTED:
            notes = [
                (
                    "Note",
                    f"These are the lowest of {len(each):,} pairs. `to_dict()` has "
                    "them all.",
                )
            ]
            each = sorted(each, key=lambda x: x.estimate)[:_MOST_LISTED]
        return [
            *region.record.sample.lines(),
            *estimate_lines("Estimate", region),
            ("Method", region.method),
            *estimate_lines("Class", *each),
            *notes,
        ]

    def _sentences(self) -> list[str]:
        region, first, *_ = self._results()
        pairs = self.class_intervals_.keys() != self.roc_curves_.keys()
        each = f"each {'pair' if pairs else 'class'}'s AUC"
        return [
            *["The AUCs were averaged over pairs of classes (Hand and Till 2001)."]
            * pairs,
            *sentences_of(region),
            first.record.limits_sentence(region.confidence_level, each),
        ]

    def plot(
        self, ax: Axes | None = None, *, name: str | None = None, **line: Any
    ) -> Axes:
        """Draw each class's ROC curve against the rest, under the title `name`.

        Of more than ten classes, the legend names the ten with the lowest curves.
        Keywords go to each curve's `Axes.plot`. Returns the axes.
        """
        check_is_fitted(self)
        areas = {
            k: np.diff(x) @ (y[1:] + y[:-1]) for k, (x, y) in self.roc_curves_.items()
        }
        named, labels = sorted(areas, key=areas.__getitem__)[:_MOST_NAMED], {}
        for label in self.roc_curves_:
            if interval := self.class_intervals_.get(label):
                labels[label] = legend(replace(interval, parameter="AUC"), str(label))
        curves = [
            (labels.get(label, str(label)) if label in named else None, curve)
            for label, curve in self.roc_curves_.items()
        ]
        title = legend(self.confidence_region_, name or "")
        return draw_class_curves(ax, curves, title, line)
