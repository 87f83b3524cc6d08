"""Classifiers to cross-validate, their data, and what their fold models achieve."""

import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import special, stats
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.metaestimators import available_if

from benchmarks.study.markers import Marker
from benchmarks.study.populations import Array
from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._wrappers.models.out_of_fold import Scale
from rocel_sklearn._wrappers.models.responses import disease_scores

_COLUMNS, _NEW_SUBJECTS = 500, 2048
_LOGISTIC = LogisticRegression(solver="liblinear", random_state=0)


class SmallForest(ClassifierMixin, BaseEstimator):
    """RandomForestClassifier(10, min_samples_leaf=2), less its fixed overhead."""

    def fit(self, X: Array, y: Any) -> "SmallForest":
        rng, single = np.random.RandomState(0), X.astype(np.float32)
        self.classes_, self.trees_ = np.array([0, 1]), []
        for _ in range(10):
            counts = np.bincount(rng.randint(y.size, size=y.size), minlength=y.size)
            tree = DecisionTreeClassifier(
                min_samples_leaf=2, max_features="sqrt", random_state=rng
            )
            self.trees_.append(tree.fit(single, y, counts / 1, check_input=False))
        return self

    def predict_proba(self, X: Array) -> Array:
        single = np.ascontiguousarray(X, dtype=np.float32)
        votes = [tree.predict_proba(single, check_input=False) for tree in self.trees_]
        return np.asarray(np.mean(votes, axis=0))


#: Each classifier, and how many of the columns it is given.
LEARNERS = {
    "logistic": (_LOGISTIC, 6),
    "top 5 of 500": (make_pipeline(SelectKBest(k=5), _LOGISTIC), _COLUMNS),
    "neighbours": (KNeighborsClassifier(7), 6),
    "forest": (SmallForest(), 6),
}


@dataclass(frozen=True)
class WidePanel:
    """Normal columns. The first four carry a signal whose best score has this AUC."""

    auc: float

    @property
    def shift(self) -> Array:
        effects = np.pad([4, 3, 2, 1], (0, _COLUMNS - 4)) / np.sqrt(30)
        return np.asarray(np.sqrt(2) * special.ndtri(self.auc) * effects)

    def draw(self, rng: np.random.Generator, m: int, n: int) -> Array:
        """Return m controls followed by n cases."""
        noise = rng.standard_normal((m + n, _COLUMNS))
        return noise + np.outer(np.repeat([0, 1], [m, n]), self.shift)


@cache
def _new_subjects(panel: WidePanel, columns: int) -> Array:
    """Return evenly spread controls, then the same points as cases."""
    points = special.ndtri(stats.qmc.Sobol(columns, seed=0).random(_NEW_SUBJECTS))
    return np.asfortranarray(np.r_[points, points + panel.shift[:columns]])


class Fits:
    """One classifier's fits to parts of one sample, each made only once."""

    def __init__(self, name: str, panel: WidePanel, X: Array, y: Any) -> None:
        self.classifier, columns = LEARNERS[name]
        self.panel, self.X, self.y = panel, X[:, :columns], y
        self._known: dict[bytes, tuple[Any, Array]] = {}

    def on(self, rows: Any) -> tuple[Any, Array]:
        """Return the model that these rows train, and its score for every row."""
        if (key := rows.tobytes()) not in self._known:
            model = clone(self.classifier).fit(self.X[rows], self.y[rows])
            self._known[key] = model, disease_scores(model, self.X, 1)
        return self._known[key]

    @cached_property
    def truth(self) -> Marker:
        """The score of a new subject, from one of the five fold models at random."""
        new = _new_subjects(self.panel, self.X.shape[1])
        refitted, lines = self.on(np.arange(self.y.size))[1], []
        for rows, _ in StratifiedKFold().split(self.X, self.y):
            model, own = self.on(rows)
            scores = disease_scores(model, new, 1)
            if hasattr(model, "decision_function"):
                old, common = (
                    Scale.of(x[rows], self.y[rows] == 1) for x in (own, refitted)
                )
                scores = common.centre + common.unit * (scores - old.centre) / old.unit
            lines.append(scores)
        return Marker.of_sample(*(x.ravel() for x in np.hsplit(np.array(lines), 2)))


class Remembered(ClassifierMixin, BaseEstimator):
    """The classifier of `fits`, for an X of row numbers. Evaluators share its work."""

    def __init__(self, fits: Fits) -> None:
        self.fits = fits

    def __sklearn_clone__(self) -> "Remembered":
        return copy.copy(self)

    def fit(self, X: Any, y: Any) -> "Remembered":
        self.classes_, self.scores_ = np.array([0, 1]), self.fits.on(X[:, 0])[1]
        return self

    @available_if(lambda self: hasattr(self.fits.classifier, "decision_function"))
    def decision_function(self, X: Any) -> Array:
        return np.asarray(self.scores_[X[:, 0]])

    def predict_proba(self, X: Any) -> Array:
        scores = self.scores_[X[:, 0]]
        if hasattr(self, "decision_function"):
            scores = special.expit(scores)
        return np.column_stack([1 - scores, scores])


def with_evaluator(model: Any, evaluator: Any, y: Any) -> Any:
    """Return another evaluator's result for a fitted `CrossValidatedMarker`.

    The scores and the allowance between folds do not depend on the evaluator.
    """
    plan = plan_of(evaluator, "the study")
    plan = replace(plan, fold_covariance=model.fold_covariance_)
    study, _ = plan.read(model.oof_scores_, y, None, None)
    return plan.method.infer(plan.data(study), plan.settings)
