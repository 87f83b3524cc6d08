"""Check planned sizes by fitting fresh studies. See docs/methods/planning.md."""

import argparse
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from sklearn.base import clone

ROOT = Path(__file__).resolve().parent.parent
if not __package__:
    sys.path[0] = str(ROOT)

import rocel_sklearn as rs  # noqa: E402
from benchmarks.study import markdown  # noqa: E402

_POWER_FITS, _WIDTH_FITS = 3000, 500
_GOALS: list[tuple[Any, dict[str, float]]] = [
    (rs.AUCEL(), {"auc": 0.73, "null_value": 0.5, "power": 0.9}),
    (rs.AUCEL(), {"auc": 0.65, "null_value": 0.5}),
    (rs.AUCEL(), {"auc": 0.95, "null_value": 0.9, "ratio": 4}),
    (rs.AUCEL(), {"auc": 0.52, "null_value": 0.5}),
    (rs.AUCEL(), {"auc": 0.8, "width": 0.1}),
    (rs.PartialAUCEL(), {"auc": 0.85, "null_value": 0.4}),
    (rs.SensitivityEL(), {"auc": 0.9, "null_value": 0.5}),
    (rs.SensitivityEL(), {"auc": 0.9, "null_value": 0.67, "ratio": 2}),
    (rs.SensitivityEL(), {"auc": 0.9, "width": 0.2}),
    (rs.SpecificityEL(), {"auc": 0.8, "null_value": 0.3, "ratio": 0.5}),
    (rs.BayesianSensitivityEL(), {"auc": 0.9, "null_value": 0.5}),
    (rs.YoudenRegionEL(), {"auc": 0.85, "null_value": 0.35}),
]


def _fresh(model: Any, plan: rs.SampleSize, auc: float) -> float:
    """Return the power, or the mean width, of `fit` itself on new normal samples."""
    y = np.repeat([0, 1], [plan.n_controls, plan.n_cases])
    rng = np.random.default_rng(1)
    means, found = np.sqrt(2) * stats.norm.ppf(auc) * y, []
    for _ in range(_WIDTH_FITS if plan.power is None else _POWER_FITS):
        fit = clone(model).fit(rng.normal(means), y)
        low, high = getattr(fit, "youden_interval_", fit.confidence_region_)
        found.append(
            high - low if plan.power is None else not low <= plan.null_value <= high
        )
    return float(np.mean(found))


def _line(model: Any, goal: dict[str, float]) -> list[Any]:
    began = time.process_time()
    plan = rs.sample_size(model, random_state=0, **goal)  # type: ignore[arg-type]
    seconds = time.process_time() - began
    wanted = f"width {plan.goal:g}"
    if plan.power is not None:
        wanted = f"power {plan.goal:g} against {plan.null_value:g}"
    return [
        f"`{type(model).__name__}`",
        f"{goal['auc']:g}",
        wanted,
        f"{plan.n_cases:,} and {plan.n_controls:,}",
        plan.width if plan.power is None else plan.power,
        _fresh(model, plan, goal["auc"]),
        f"{seconds:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--docs", action="store_true", help="rewrite the manual's table"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", rs.RocelWarning)
    header = ["Estimator", "AUC", "Goal", "Cases and controls", "Planned", "Fresh"]
    text = markdown.table([*header, "Seconds"], [_line(*goal) for goal in _GOALS])
    print(text)
    if options.docs:
        markdown.fill_tables(
            ROOT / "docs" / "methods" / "planning.md", {"planning": text}
        )


if __name__ == "__main__":
    main()
