"""Time whole fits beside their peers, in one run. See docs/performance.md."""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent
if not __package__:
    sys.path[0] = str(ROOT)

import rocel_sklearn as rs  # noqa: E402
from benchmarks.study.markdown import fill_tables, table  # noqa: E402
from benchmarks.study.populations import Array  # noqa: E402
from benchmarks.timing import Lines, fit, ms, peak, proc_seconds, study, timed  # noqa: E402

#: Each default fit, with the pROC call that answers the same question.
FITS = {
    "sensitivity": (rs.SensitivityEL(), "ci.se"),
    "Bayesian sensitivity": (rs.BayesianSensitivityEL(), "ci.se"),
    "partial AUC": (rs.PartialAUCEL(), "ci.auc"),
    "Youden region": (rs.YoudenRegionEL(), "ci.coords"),
    "kernel pivot": (rs.YoudenRegionEL(region="pivot"), "ci.coords"),
    "binormal region": (rs.YoudenRegionEL(method="binormal"), "ci.coords"),
    "Box-Cox region": (rs.YoudenRegionEL(method="boxcox"), "ci.coords"),
}
FAST, MODEL_BASED = list(FITS)[:5], list(FITS)[5:]
_SCIPY = "scipy.stats.bootstrap"


def scipy_interval(x: Array, y: Any) -> Any:
    def sensitivity(controls: Array, cases: Array, axis: int) -> Any:
        return (cases > np.quantile(controls, 0.9, axis=axis, keepdims=True)).mean(axis)

    groups = x[y == 0], x[y == 1]
    return stats.bootstrap(groups, sensitivity, n_resamples=1000, method="percentile")


def against_peers() -> Lines:
    """R runs apart, so the two sides take turns, and a slow spell hits both."""
    for size, names, turns in ((100, list(FITS), 5), (10_000, FAST, 1)):
        data = study(2 * size)
        calls = {name: fit(FITS[name][0], data) for name in names}
        calls[_SCIPY] = partial(scipy_interval, *data)
        rounds = [
            proc_seconds(data, min(turns, 3))
            | {name: timed(call, budget=0.2)[0] for name, call in calls.items()}
            for _ in range(turns)
        ]
        seconds = {key: float(np.median([x[key] for x in rounds])) for key in rounds[0]}
        for name, peer in [*((x, FITS[x][1]) for x in names), ("sensitivity", _SCIPY)]:
            ours, theirs = seconds[name], seconds.get(peer)
            versus = [ms(theirs), f"{theirs / ours:,.0f}"] if theirs else ["", ""]
            memory = peak(calls[name])
            yield [f"{size:,}+{size:,}", name, ms(ours), memory, peer, *versus]


def _installed(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        print(f"Skipping {name}: it is not installed.")
        return None


def _beside(work: str, ours: Callable[[], Any], peer: str, theirs: Any) -> list[str]:
    """`theirs` is a call, or the seconds that it took."""
    own, other = timed(ours, theirs) if callable(theirs) else (*timed(ours), theirs)
    return [work, ms(own), peak(ours), peer, ms(other), f"{own / other:#.3g}"]


def against_fastest() -> Lines:
    pauc, rapidstats = _installed("pauc"), _installed("rapidstats")

    def delong(x: Array, y: Any) -> Any:
        return pauc.ci_auc(pauc.ROC(y, x))

    def paired(X: Array, y: Any) -> Any:
        return pauc.compare(pauc.ROC(y, X[:, 0]), pauc.ROC(y, X[:, 1]))

    small, pair = study(200), study(200, 2)
    name, ours = "AUC, 100+100", fit(rs.AUCEL(), small)
    if seconds := proc_seconds(small, 1).get("DeLong"):
        yield _beside(name, ours, "pROC's DeLong", seconds)
    if rapidstats:
        drawn = partial(rapidstats.Bootstrap(seed=0).roc_auc, small[1] > 0, small[0])
        yield _beside(name, ours, "rapidstats's bootstrap", drawn)
    if pauc:
        yield _beside(name, ours, "pauc's DeLong", partial(delong, *small))
        large = study(1_000_000)
        ours, theirs = fit(rs.AUCEL(), large), partial(delong, *large)
        yield _beside("AUC, a million rows", ours, "pauc's DeLong", theirs)
        ours = partial(rs.compare_markers, rs.AUCEL(), *pair)
        theirs = partial(paired, *pair)
        yield _beside("paired AUCs, 100+100", ours, "pauc's `compare`", theirs)


def screens() -> Lines:
    X, y = study(200, 20_000)
    tests = partial(stats.mannwhitneyu, X[y == 0], X[y == 1], axis=0)
    for kind in (rs.AUCEL, rs.PartialAUCEL, rs.SensitivityEL, rs.YoudenRegionEL):
        screen = partial(rs.screen_markers, kind(), X, y)
        yield _beside(f"`{kind.__name__}`", screen, "`mannwhitneyu`", tests)


def against_floors() -> Lines:
    x, y = study(10_000_000)
    for model in (
        rs.AUCEL(),
        rs.PartialAUCEL(),
        rs.SensitivityEL(),
        rs.SpecificityEL(),
        rs.BayesianSensitivityEL(),
        rs.BayesianSpecificityEL(),
        rs.ThresholdEL(threshold=11),
        rs.YoudenRegionEL(),
    ):
        name = f"`{type(model).__name__}`, 10 million rows"
        yield _beside(name, fit(model, (x, y)), "`numpy.sort`", partial(np.sort, x))
    x, y = study(1_000_000)
    noise = np.random.default_rng(1).permutation(x)
    for name, model, values in (
        ("Youden region, a million rows of noise", rs.YoudenRegionEL(), noise),
        ("kernel pivot, a million rows", FITS["kernel pivot"][0], x),
    ):
        area = partial(roc_auc_score, y, values)
        yield _beside(name, fit(model, (values, y)), "`roc_auc_score`", area)
    for rows, columns in ((200, 4), (100_000, 10)):
        name, data = f"combination, {rows:,} rows of {columns}", study(rows, columns)
        ours = fit(rs.LinearCombinationEL(), data)
        theirs = fit(LogisticRegression(), data)
        yield _beside(name, ours, "`LogisticRegression`", theirs)


def on_two_cores() -> Lines:
    def compare(name: str, call: Callable[..., Callable[[], Any]]) -> list[str]:
        call(n_jobs=2)()
        one, two = timed(call(n_jobs=1), call(n_jobs=2))
        return [name, ms(one), ms(two), f"{one / two:.2f}"]

    for name in MODEL_BASED:
        yield compare(
            f"{name}, 10,000+10,000", partial(fit, FITS[name][0], study(20_000))
        )
    for name in list(FITS)[4:]:
        yield compare(f"{name}, 100+100", partial(fit, FITS[name][0], study(200)))

    def screen(kind: type, columns: int, n_jobs: int) -> Callable[[], Any]:
        return partial(rs.screen_markers, kind(), *study(200, columns), n_jobs=n_jobs)

    for kind, columns in (
        (rs.PartialAUCEL, 2000),
        (rs.PartialAUCEL, 100_000),
        (rs.YoudenRegionEL, 10_000),
    ):
        name = f"screen by `{kind.__name__}`, {columns:,} columns"
        yield compare(name, partial(screen, kind, columns))


def memory_by_resamples() -> Lines:
    data = study(20_000)
    for name in MODEL_BASED:
        yield [
            name,
            *(peak(fit(FITS[name][0], data, n_resamples=b)) for b in (200, 2000)),
        ]


def growth() -> Lines:
    models = {name: model for name, (model, _) in FITS.items()} | {
        "influence": rs.SensitivityEL(method="influence"),
        "smoothed jackknife": rs.SensitivityEL(method="jackknife"),
        "Bayesian influence": rs.BayesianSensitivityEL(likelihood="influence"),
        "combination of 4": rs.LinearCombinationEL(),
    }
    for name, model in models.items():
        columns = 4 * isinstance(model, rs.LinearCombinationEL)
        rows = 2000 if name in MODEL_BASED else 20_000 if columns else 100_000
        sizes = study(rows, columns), study(10 * rows, columns)
        line = [name, f"{rows:,} to {10 * rows:,}"]
        for variant in ("corrected", "published"):
            small, large = timed(
                *(fit(model, d, variant=variant) for d in sizes), budget=0.5
            )
            line.append(f"{large / small:.1f}")
        yield line


SECTIONS: dict[str, tuple[Callable[[], Lines], str]] = {
    "fastest": (against_fastest, "Work|Time|Memory|Peer|Its time|Ratio"),
    "peers": (against_peers, "Subjects|Fit|Time|Memory|Peer|Its time|Times faster"),
    "screens": (screens, "Estimator|Time|Memory|Floor|Its time|Ratio"),
    "floors": (against_floors, "Fit|Time|Memory|Floor|Its time|Ratio"),
    "cores": (on_two_cores, "Work|`n_jobs=1`|`n_jobs=2`|Speed-up"),
    "memory": (memory_by_resamples, "Fit, 10,000+10,000|200 resamples|2,000 resamples"),
    "growth": (growth, "Fit|Rows|Time ratio, corrected|Time ratio, published"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument(
        "--docs", action="store_true", help="write docs/performance.md too"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", rs.RocelWarning)
    tables = {}
    with threadpool_limits(1):
        for name in options.only:
            section, header = SECTIONS[name]
            tables[name] = table(header.split("|"), section())
            print(f"\n{tables[name]}", flush=True)
    if options.docs:
        fill_tables(ROOT / "docs" / "performance.md", tables)


if __name__ == "__main__":
    main()
