"""The columns of a regression on covariates: numbers, splines and indicators."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from rocel_sklearn._numerics.batches import sparse_row
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.base import Frozen
from rocel_sklearn._typing import Floats
from rocel_sklearn._wrappers.covariates.model import Covariate, CovariateRows

#: The controls' quantiles at which a spline has its knots (Harrell 2015).
_KNOTS = 0.05, 0.35, 0.65, 0.95
#: A column is collinear if those before it explain all but this share of its variance.
_COLLINEAR = 1e-10
_MANY_CATEGORIES = 30


@dataclass(frozen=True, eq=False)
class Term(Frozen):
    """One covariate's columns. `points` are its knots, or the categories in use."""

    covariate: Covariate
    points: Floats
    centre: float = 0.0
    unit: float = 1.0

    @classmethod
    def of(
        cls, covariate: Covariate, controls: Floats, weights: Floats, spline: bool
    ) -> "Term":
        low, high = float(controls.min()), float(controls.max())
        if low == high:
            raise ValueError(
                f"Every control has {covariate.describe(low)}, so the effect of this "
                "covariate cannot be estimated. Leave it out of `covariates`."
            )
        if covariate.categories:
            return cls(covariate, np.unique(controls))
        knots = np.empty(0)
        if spline:
            quantile = Sample.of(controls, weights).empirical_quantile
            knots = np.unique(list(map(quantile, _KNOTS)))
        return cls(covariate, knots, low / 2 + high / 2, high / 2 - low / 2)

    def columns(self, values: Floats) -> Iterator[Floats]:
        if self.covariate.categories:
            if (unseen := ~np.isin(values, self.points)).any():
                category = self.covariate.describe(values[unseen][0])
                raise ValueError(
                    f"No control in the fit has {category}, so the marker cannot be "
                    f"adjusted there. {self.covariate.remedy}"
                )
            yield from (1.0 * (values == code) for code in self.points[1:])
            return
        x, knots = ((z - self.centre) / self.unit for z in (values, self.points))
        yield x
        if knots.size > 2:
            # A natural cubic spline, which is linear beyond its outer knots.
            cubes = np.maximum(x - knots[:, None], 0)
            cubes *= cubes * cubes
            ratios = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
            yield from ratios[:-1] - ratios[-1]


def n_features(terms: tuple[Term, ...]) -> int:
    return 1 + sum(max(term.points.size - 1, 1) for term in terms)


def feature_matrix(terms: tuple[Term, ...], covariates: Floats) -> Any:
    """Return a row for the intercept and for each column of each term.

    It is a sparse matrix if there are many categories.
    """
    pairs = zip(terms, covariates, strict=True)
    columns = (column for term, values in pairs for column in term.columns(values))
    rows = chain([np.ones(covariates.shape[1])], columns)
    if all(term.points.size < _MANY_CATEGORIES for term in terms):
        return np.array(list(rows))
    return sparse.vstack([sparse_row(x) for x in rows]).tocsc()


def orthonormaliser(terms: tuple[Term, ...], features: Any, shares: Floats) -> Floats:
    """Return the lower triangular matrix that makes the features orthonormal.

    `features` are the controls', and `shares` their weights, which sum to 1.
    """
    gram = (features * shares) @ features.T
    gram = gram.toarray() if sparse.issparse(gram) else gram
    names = [
        term.covariate.name for term in terms for _ in term.columns(term.points[:1])
    ]
    inverse = np.eye(len(gram))
    for j, name in enumerate(names, 1):
        inverse[j, :j] = -(inverse[:j, :j] @ gram[j, :j]) @ inverse[:j, :j]
        if (left := inverse[j] @ gram @ inverse[j]) < _COLLINEAR * gram[j, j]:
            earlier = list(dict.fromkeys(x for x in names[: j - 1] if x != name))
            raise ValueError(
                f"Among the controls, the covariate {name!r} is collinear with "
                f"{earlier or 'a constant'}, so their effects cannot be told apart. "
                "Leave it out of `covariates`."
            )
        inverse[j] /= np.sqrt(left)
    return inverse


def terms_of(rows: CovariateRows, spline: bool) -> tuple[Term, ...]:
    pairs = zip(rows.covariates, rows.controls, strict=True)
    return tuple(Term.of(*pair, rows.design.weights[0], spline) for pair in pairs)
