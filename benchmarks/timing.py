"""What the speed benchmarks share: their data, their clock, and pROC."""

import shutil
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import clone

from benchmarks.study.populations import Array

Lines = Iterator[list[Any]]


def study(rows: int, columns: int = 0) -> tuple[Array, Any]:
    """Return shuffled normal markers with an AUC near 0.85, and balanced labels."""
    rng = np.random.default_rng(0)
    y = rng.permutation(rows) % 2
    if not columns:
        return 10 + rng.standard_normal(rows) + 1.5 * y, y
    return rng.standard_normal((rows, columns)) + 1.5 / columns**0.5 * y[:, None], y


def timed(*calls: Callable[[], Any], budget: float = 1.0) -> list[float]:
    """Return each call's median seconds. Calls alternate, so drift hits all alike."""
    rounds: list[list[float]] = []
    while len(rounds) < 3 or np.sum(rounds) < budget:
        marks = [time.perf_counter()]
        for call in calls:
            call()
            marks.append(time.perf_counter())
        rounds.append(list(np.diff(marks)))
    return list(np.median(rounds, axis=0))


def peak_bytes(call: Callable[[], Any]) -> int:
    """Return the most memory that the call holds at once, beyond its input."""
    tracemalloc.start()
    call()
    held = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return held


def peak(call: Callable[[], Any]) -> str:
    held = peak_bytes(call)
    return f"{held / 1e6:.{0 if held > 5e6 else 1 if held > 5e5 else 2}f} MB"


def ms(seconds: float) -> str:
    decimals = 2 if seconds < 0.01 else 1 if seconds < 0.1 else 0
    return f"{1e3 * seconds:,.{decimals}f} ms"


def fit(model: Any, data: tuple[Array, Any], **settings: Any) -> partial[Any]:
    return partial(clone(model).set_params(**settings).fit, *data)


def ratio(own: float, other: float) -> str:
    return f"{own / other:#.3g}".removesuffix(".")


def beside(
    work: str, ours: Callable[[], Any], peer: str, theirs: Any, budget: float = 2.0
) -> list[str]:
    """Return a table's row. `theirs` is a call, or the seconds that it took."""
    own, other = (
        timed(ours, theirs, budget=budget)
        if callable(theirs)
        else (*timed(ours), theirs)
    )
    return [work, ms(own), peak(ours), peer, ms(other), ratio(own, other)]


def installed(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        print(f"Skipping {name}: it is not installed.")
        return None


def r_seconds(script: str, *arguments: Any) -> dict[str, float]:
    """Run an R script of this folder, which prints lines of "name,seconds"."""
    if shutil.which("Rscript"):
        command = ["Rscript", *map(str, (Path(__file__).with_name(script), *arguments))]
        run = subprocess.run(command, capture_output=True, text=True)
        if not run.returncode:
            pairs = (line.split(",") for line in run.stdout.splitlines())
            return {name: float(seconds) for name, seconds in pairs}
    print(f"Skipping {script}: it needs R and the package that it loads.")
    return {}


def proc_seconds(data: tuple[Array, Any], repeats: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        np.savetxt(
            path, np.column_stack(data), delimiter=",", header="x,y", comments=""
        )
        return r_seconds("proc.R", path, repeats)


def follow_up(x: Array) -> Array:
    """Return times and statuses for a marker, with about a third censored by time 5."""
    rng = np.random.default_rng(2)
    event, lost = rng.exponential(8 * np.exp(x.mean() - x)), rng.uniform(0, 12, x.size)
    return np.column_stack([np.minimum(event, lost), event <= lost])


def class_scores(rows: int, count: int) -> tuple[Array, Any]:
    """Return predicted probabilities of `count` classes, and the labels."""
    rng = np.random.default_rng(3)
    y = rng.integers(count, size=rows)
    return softmax(rng.normal(np.eye(count)[y]), axis=1), y
