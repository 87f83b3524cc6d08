"""Time whole fits beside their peers, in one run. See docs/performance.md."""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from itertools import compress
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
from benchmarks.speed_analyses import analyses  # noqa: E402
from benchmarks.speed_bands import BAND_HEADER, bands  # noqa: E402
from benchmarks.speed_growth import growth  # noqa: E402
from benchmarks.study.markdown import fill_tables, table  # noqa: E402
from benchmarks.study.populations import Array  # noqa: E402
from benchmarks.timing import (  # noqa: E402
    Lines,
    beside,
    fit,
    installed,
    ms,
    peak,
    proc_seconds,
    study,
    timed,
)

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


def against_fastest() -> Lines:
    pauc, rapidstats = installed("pauc"), installed("rapidstats")

    def paired(X: Array, y: Any) -> Any:
        return pauc.compare(pauc.ROC(y, X[:, 0]), pauc.ROC(y, X[:, 1]))

    small, pair = study(200), study(200, 2)
    name, ours = "AUC with limits, 100+100", fit(rs.AUCEL(), small)
    if seconds := proc_seconds(small, 1).get("DeLong"):
        yield beside(name, ours, "pROC's DeLong", seconds)
    if rapidstats:
        drawn = partial(rapidstats.Bootstrap(seed=0).roc_auc, small[1] > 0, small[0])
        yield beside(name, ours, "rapidstats's bootstrap", drawn)
        x, y = study(10_000)
        drawn = partial(rapidstats.Bootstrap(seed=0).average_precision, y > 0, x)
        name, ours = (
            "average precision, 10,000 rows",
            fit(rs.AveragePrecisionEL(), (x, y)),
        )
        yield beside(name, ours, "rapidstats's bootstrap", drawn)
    if pauc:
        large = study(1_000_000)
        ours, theirs = fit(rs.AUCEL(), large), partial(_delong, pauc, *large)
        yield beside("AUC, a million rows", ours, "pauc's DeLong", theirs)
        ours = partial(rs.compare_markers, rs.AUCEL(), *pair)
        theirs = partial(paired, *pair)
        yield beside("paired AUCs, 100+100", ours, "pauc's `compare`", theirs)


def _delong(pauc: Any, x: Array, y: Any) -> Any:
    return pauc.ci_auc(pauc.ROC(y, x))


def repeated_jobs() -> Lines:
    """Yield the jobs that are run in loops. The last entry of each is its target."""
    x, y = study(200)
    if pauc := installed("pauc"):
        ours, theirs = fit(rs.AUCEL(), (x, y)), partial(_delong, pauc, x, y)
        yield [*beside("AUC with limits, 100+100", ours, "pauc's DeLong", theirs), 1]
    if rocci := installed("rocci"):
        ours = partial(rs.roc_band, rs.SensitivityEL(), x, y, simultaneous=True)
        theirs = partial(rocci.roc_band, y, x, n_threads=1, random_state=0)
        yield [*beside("simultaneous band, 100+100", ours, "rocci", theirs), 1]
    X, y = study(200, 3000)
    tests = partial(stats.mannwhitneyu, X[y == 0], X[y == 1], axis=0)
    gaps = np.where(np.random.default_rng(1).random(X.shape) < 0.1, np.nan, X)
    pairs = y.argsort(kind="stable").argsort() // 2
    for name, model, values, groups, target in (
        ("AUC screen, 200 rows by 3,000", rs.AUCEL(), X, None, "1.5"),
        ("the same, a tenth missing", rs.AUCEL(nan_policy="omit"), gaps, None, 4),
        ("the same, two rows a subject", rs.AUCEL(), X, pairs, 6),
        ("partial AUC screen", rs.PartialAUCEL(), X, None, ""),
        ("sensitivity screen", rs.SensitivityEL(), X, None, ""),
        ("Youden screen", rs.YoudenRegionEL(), X, None, 20),
    ):
        ours = partial(rs.screen_markers, model, values, y, groups=groups)
        yield [*beside(name, ours, "`mannwhitneyu`", tests), target]
    data, name = study(100_000, 10), "combination, 100,000 rows of 10"
    ours, theirs = fit(rs.LinearCombinationEL(), data), fit(LogisticRegression(), data)
    yield [*beside(name, ours, "`LogisticRegression`", theirs), 5]
    X, y = study(200, 100_000)
    ours, theirs = (
        partial(rs.screen_markers, rs.AUCEL(), X, y, n_jobs=n) for n in (2, 1)
    )
    name = "AUC screen of 100,000 columns, `n_jobs=2`"
    yield [*beside(name, ours, "`n_jobs=1`", theirs, budget=20), "0.6"]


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
        yield beside(name, fit(model, (x, y)), "`numpy.sort`", partial(np.sort, x))
    x, y = study(1_000_000)
    noise = np.random.default_rng(1).permutation(x)
    for name, model, values in (
        ("Youden region, a million rows of noise", rs.YoudenRegionEL(), noise),
        ("kernel pivot, a million rows", FITS["kernel pivot"][0], x),
    ):
        area = partial(roc_auc_score, y, values)
        yield beside(name, fit(model, (values, y)), "`roc_auc_score`", area)
    data = study(200, 4)
    ours, theirs = fit(rs.LinearCombinationEL(), data), fit(LogisticRegression(), data)
    yield beside("combination, 200 rows of 4", ours, "`LogisticRegression`", theirs)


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
    screen = partial(
        partial, rs.screen_markers, rs.YoudenRegionEL(), *study(200, 10_000)
    )
    yield compare("Youden screen, 10,000 columns", screen)


def memory_by_resamples() -> Lines:
    data = study(20_000)
    for name in MODEL_BASED:
        yield [
            name,
            *(peak(fit(FITS[name][0], data, n_resamples=b)) for b in (200, 2000)),
        ]


#: A column without a heading is left out, so that no time is given twice.
SECTIONS: dict[str, tuple[Callable[[], Lines], str]] = {
    "repeated": (repeated_jobs, "Work|Time|Memory|Peer|Its time|Ratio|Target"),
    "bands": (bands, BAND_HEADER),
    "fastest": (against_fastest, "Work|||Peer||Ratio"),
    "peers": (against_peers, "Subjects|Fit|Time|Memory|Peer|Its time|Times faster"),
    "analyses": (analyses, "Work|Time|Memory|Beside||Ratio|Target"),
    "floors": (against_floors, "Fit|Time|Memory|Floor|Its time|Ratio"),
    "cores": (on_two_cores, "Work|`n_jobs=1`|`n_jobs=2`|Speed-up"),
    "memory": (memory_by_resamples, "Fit, 10,000+10,000|200 resamples|2,000 resamples"),
    "growth": (growth, "Work|Rows|Time|Time ratio|Memory ratio"),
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
            heads = header.split("|")
            lines = (compress(line, heads) for line in section())
            tables[name] = table([x for x in heads if x], lines)
            print(f"\n{tables[name]}", flush=True)
    if options.docs:
        fill_tables(ROOT / "docs" / "performance.md", tables)


if __name__ == "__main__":
    main()
