"""Several fitted models in one figure."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sklearn.utils.validation import check_is_fitted

from rocel_sklearn._base.estimator import Estimator
from rocel_sklearn._base.wrapper import has_rule
from rocel_sklearn._typing import Axes


def plot_roc_curves(models: Mapping[Any, Any], ax: Axes | None = None) -> Axes:
    """Draw several ROC curves on one axes, each with its estimate and limits.

    Parameters
    ----------
    models : mapping from names to fitted estimators
        Estimators of this package that set a threshold. The names go in the legend, as
        plain text.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    roc_band : Limits along the ROC curve.
    compare_curves : A band for the difference between two curves.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import AUCEL, plot_roc_curves
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> radius, texture = (AUCEL(marker=j, pos_label=0).fit(X, y) for j in (0, 1))
    >>> ax = plot_roc_curves({"Radius": radius, "Texture": texture})
    >>> ax.get_legend().get_texts()[1].get_text()
    'Texture: AUC 0.776 (95% CI 0.735 to 0.813)'
    """
    if not isinstance(models, Mapping) or not models:
        raise ValueError(
            "models must map names to fitted estimators, such as {'CRP': model}; got "
            f"{models!r}."
        )
    for name, model in models.items():
        if not has_rule(model):
            remedy = (
                "Draw it with its own `plot`."
                if isinstance(model, Estimator)
                else "Pass a search's best_estimator_ or a pipeline's last step, and "
                "evaluate any other classifier with CrossValidatedMarker."
            )
            raise TypeError(
                f"models[{name!r}] is a {type(model).__name__}, which has no "
                f"single ROC curve. {remedy}"
            )
        check_is_fitted(model)
    for name, model in models.items():
        drawn = ax = model.plot(ax, name=str(name))
    return drawn
