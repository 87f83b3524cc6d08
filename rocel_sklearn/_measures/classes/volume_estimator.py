"""The estimator of the volume under the ROC surface, with its two cutpoints."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.docstrings import documented
from rocel_sklearn._base.evaluator import Evaluator
from rocel_sklearn._base.plan import (
    marker_description,
)
from rocel_sklearn._base.summary import estimate_lines, level_lines
from rocel_sklearn._core.method import Method
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import check_choice
from rocel_sklearn._inputs.precision import at_cutoffs
from rocel_sklearn._inputs.sampling import read_sampling
from rocel_sklearn._inputs.study import Study, describe_sample
from rocel_sklearn._inputs.study_caveats import add_size_caveats
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.classes.class_table import ClassTable, rule_lines
from rocel_sklearn._measures.classes.cutpoints import correct_rates, table_counts
from rocel_sklearn._measures.classes.labels import check_order
from rocel_sklearn._measures.classes.ordered_data import OrderedData
from rocel_sklearn._measures.classes.plan import ClassPlan, ClassReader
from rocel_sklearn._measures.classes.plots import draw_three_classes
from rocel_sklearn._measures.classes.volume import Volume, VolumeMethod, VolumeResult
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.record import corrections, described, paragraph
from rocel_sklearn._rules.cohort import TRAINING_SUBJECTS
from rocel_sklearn._rules.text import chosen_rule
from rocel_sklearn._rules.training_overlap import TrainingCurve
from rocel_sklearn._rules.two_by_two import INTERVALS, zone_numbers
from rocel_sklearn._typing import AnyArray, Axes, Floats
from rocel_sklearn._warnings import (
    AssumptionWarning,
    ReversedMarkerWarning,
    RocelWarning,
    emit,
)

_MOST_PLOTTED = 1000


def _named(rates: Any, names: list[Any]) -> dict[Any, Interval]:
    pairs = zip(names, rates, strict=True)
    return {name: updated(x, parameter=f"correct rate of {name}") for name, x in pairs}


def _thinned(sample: Sample, sign: float) -> Floats:
    """Return rows of values and their shares, few enough to store and draw."""
    if sample.values.size <= _MOST_PLOTTED:
        return np.array([sign * sample.values, sample.counts / sample.size])
    ranks = (np.arange(_MOST_PLOTTED) + 0.5) / _MOST_PLOTTED * sample.size
    return np.array([sign * sample.at(ranks), np.full(ranks.size, 1 / ranks.size)])


@dataclass(frozen=True, kw_only=True)
class _VolumePlan(ClassPlan):
    def describe(self, study: Study) -> str:
        return marker_description(study.name, self.direction)

    def unchecked_data(self, study: Study) -> Any:
        rows = tuple(x[:, 0] if self.sign > 0 else -x[:, 0] for x in study.samples)
        return OrderedData.from_rows(rows, study.design)

    def marker_caveats(
        self, study: Study, labels: Labels, data: Any
    ) -> list[RocelWarning]:
        if (auc := data.outer_roc.auc()) >= 0.5:
            return []
        return [
            ReversedMarkerWarning(
                f"The AUC of {study.title} for {labels.names[2]!r} against "
                f"{labels.names[0]!r} is {auc:.4g}, below 0.5, with "
                f"direction={self.direction!r}. Nothing was flipped: check `direction` "
                "and `order`."
            )
        ]

    def own_attributes(self, fit: Any, about: dict[str, Any]) -> dict[str, Any]:
        result, study, data = cast(VolumeResult, fit.result), fit.study, fit.data
        rates = _named(
            [described(x, **about) for x in result.rate_intervals], fit.labels.names
        )
        recorded = study.levels.get(0, ()), study.precision
        low, high = (
            chosen_rule(study.title, cut, data.values, self.sign, *recorded)
            for cut in result.thresholds
        )
        m, _, n = study.class_sizes()
        false, true, thresholds = data.outer_roc.curve()
        return {
            "order_": fit.labels.classes,
            "thresholds_": tuple(self.sign * x + 0.0 for x in result.thresholds),
            "rules_": (str(low.negated()), str(high)),
            "rates_": tuple(x.estimate for x in rates.values()),
            "rate_intervals_": rates,
            "direction_": self.direction,
            "marker_name_": study.name,
            "precision_": study.precision,
            "distributions_": tuple(_thinned(x, self.sign) for x in data.samples),
            "training_curve_": TrainingCurve(
                false, true, thresholds, (m, n), not data.design.sampled
            ),
        }


@documented
class VolumeEL(ClassifierMixin, Evaluator):
    """The volume under the ROC surface of one marker, for three ordered classes.

    The volume is the chance that three subjects, one from each class, are in the right
    order. It is 1/6 for a useless marker. `predict` applies the two cutpoints that
    maximise the sum of the three correct rates, and `score` is the volume on the given
    data.

    Parameters
    ----------
    order : list of three labels, optional
        The labels from healthy to most diseased. By default, the order of an ordered
        categorical y, or ascending numbers. Text labels have no default order.
    %marker
    %level
    %policies

    Attributes
    ----------
    confidence_region_ : Interval
        The interval for the volume.
    estimate_ : float
        The volume.
    order_ : ndarray of shape (3,)
        The labels from healthy to most diseased.
    thresholds_ : pair of float
        The cutpoint between the first two classes, and that between the last two. A
        subject strictly beyond one is on its more diseased side.
    rules_ : pair of str
        Who is assigned to the first class, and who to the last.
    rates_ : tuple of float
        The share of each class that `predict` gets right on the training data.
    rate_intervals_ : dict of Interval
        Limits for those rates among new subjects. They allow for the cutpoints having
        been chosen on these ones.
    %classes

    See Also
    --------
    MultiClassAUCEL : A score for each of several classes, in no order.
    GreyZoneEL : Two cutoffs for two classes.

    Notes
    -----
    The volume is P(X < Y < Z), for the markers of three subjects from the ordered
    classes (Nakas and Yiannoutsos 2004). Chance gives 1/6. The limits come from
    jackknife empirical likelihood.

    References
    ----------
    Nakas and Yiannoutsos (2004). Ordered multiple-class ROC analysis with continuous
    measurements. Statistics in Medicine 23, 3437-3449.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from rocel_sklearn import VolumeEL
    >>> X, y = load_iris(return_X_y=True)
    >>> model = VolumeEL(marker=0).fit(X, y)
    >>> round(model.estimate_, 2), [round(x, 2) for x in model.thresholds_]
    (0.72, [5.45, 6.25])
    """

    order_: AnyArray
    thresholds_: tuple[float, float]
    rules_: tuple[str, str]
    rate_intervals_: dict[Any, Interval]
    direction_: str
    precision_: str
    training_curve_: TrainingCurve

    def __init__(
        self,
        *,
        order: Any = None,
        marker: int | str | None = None,
        direction: str = "higher",
        confidence_level: float = 0.95,
        nan_policy: str = "raise",
        weighting: str = "frequency",
    ) -> None:
        self.order = order
        self.marker = marker
        self.direction = direction
        self.confidence_level = confidence_level
        self.nan_policy = nan_policy
        self.weighting = weighting

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True
        return tags

    def _method(self) -> Method:
        return VolumeMethod(Volume())

    def _plan(self) -> _VolumePlan:
        reader = ClassReader(True, check_order(self.order))
        return self._marker_plan(_VolumePlan, reader=reader)

    def _scores(self, markers: Floats, precision: str) -> Floats:
        values = at_cutoffs(markers[:, 0], self.thresholds_, self.precision_, precision)
        return self._sign * values

    def _cuts(self) -> tuple[float, float]:
        return self._sign * self.thresholds_[0], self._sign * self.thresholds_[1]

    def predict(self, X: ArrayLike) -> AnyArray:
        """Return the class to which the two cutpoints assign each subject."""
        scores = self._scores(*self._complete_markers(X))
        return self.order_[zone_numbers(scores, self._cuts())]

    def _new_data(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, min_size: int
    ) -> tuple[Any, Study]:
        check_is_fitted(self)
        table, reader = Table(X), ClassReader(True, self.order_.tolist())
        columns = self._fitted_columns(X, table)
        sampling = read_sampling(table, sample_weight, groups, self.weighting)
        labels = reader.labels(y, table, None, self.nan_policy, sampling)
        study = reader.study(
            table, columns, labels, self.nan_policy, min_size, self.levels_
        )
        rows = tuple(self._scores(x, study.precision) for x in study.samples)
        return OrderedData.from_rows(rows, study.design), study

    def score(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the volume on the given data."""
        data, study = self._new_data(X, y, sample_weight, None, 1)
        emit(study.labels.caveats)
        return float(Volume().estimate(*data.samples))

    def evaluate(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        interval: str = "mid-p",
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> ClassTable:
        """Return the three by three table of the fitted cutpoints on these subjects.

        Parameters
        ----------
        X, y
            The subjects, as in `fit`. If they appear to include the training subjects,
            a warning says that the results are optimistic.
        interval : {"mid-p", "exact", "wilson"}, default="mid-p"
            The interval for the three correct rates.
        sample_weight, groups : array-like of shape (n_rows,), optional
            Each row's weight and its subject, as in `fit`.

        Returns
        -------
        ClassTable
            The counts, the correct rates and the volume.
        """
        check_choice("interval", interval, tuple(INTERVALS))
        data, study = self._new_data(X, y, sample_weight, groups, 2)
        plan, labels = self._plan(), study.labels
        own = plan.marker_caveats(study, labels, data)
        sample = describe_sample(study, labels)
        caveats = labels.caveats + add_size_caveats(own, study)
        (m, _, n) = study.class_sizes()
        optimistic = self.training_curve_.overlaps(data.outer_roc, (m, n))
        emit(
            caveats := caveats
            + [AssumptionWarning(TRAINING_SUBJECTS)] * bool(optimistic)
        )
        level = self.confidence_region_.confidence_level
        volume = plan.method.interval(data, plan.settings).at_level(level)
        return ClassTable(
            counts=table_counts(data, self._cuts()),
            rates=_named(
                correct_rates(data, self._cuts(), level, interval), labels.names
            ),
            volume=described(volume, sample=sample),
            rules=self.rules_,
            optimistic=bool(optimistic),
            warnings=tuple(map(str, caveats)),
        )

    def _results(self) -> list[Any]:
        return [self.confidence_region_, *self.rate_intervals_.values()]

    def _summary_lines(self) -> list[Line]:
        region = self.confidence_region_
        return [
            *region.record.sample.lines(),
            *level_lines(self),
            *estimate_lines("Estimate", region),
            ("Scale", "chance is 1/6 (0.167), and a perfect marker has 1"),
            ("Method", region.method),
            *rule_lines(list(self.rate_intervals_), self.rules_),
            *estimate_lines("Rate", *self.rate_intervals_.values()),
        ]

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        check_is_fitted(self)
        region = self.confidence_region_
        rate = next(iter(self.rate_intervals_.values()))
        level, record = region.confidence_level, region.record
        sentences = [
            *record.design_sentences(),
            "Accuracy was measured by the volume under the ROC surface (Nakas and "
            "Yiannoutsos 2004), which is 1/6 by chance. The two cutpoints maximised "
            "the sum of the three correct rates (Nakas, Alonzo and Yiannoutsos 2010).",
            record.limits_sentence(level, "the volume"),
            rate.record.limits_sentence(level, "each correct rate"),
            *corrections("the volume", record),
        ]
        return paragraph(sentences, region.release)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        name: str | None = None,
        scale: str = "auto",
        **line: Any,
    ) -> Axes:
        """Draw the three classes' values, one above another, with the two cutpoints.

        `scale` is "linear", "log" or "auto". `name` labels the marker, and other
        keywords go to the cutpoints' lines. Returns the axes.
        """
        check_is_fitted(self)
        check_choice("scale", scale, ("auto", "linear", "log"))
        return draw_three_classes(ax, self, scale, name, line)
