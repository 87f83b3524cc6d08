"""What the speed benchmarks share: their data, their clock, and pROC."""

import shutil
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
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


def peak(call: Callable[[], Any]) -> str:
    """Return the most memory that the call holds at once, beyond its input."""
    tracemalloc.start()
    call()
    held = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{held / 1e6:.{0 if held > 5e6 else 1 if held > 5e5 else 2}f} MB"


def ms(seconds: float) -> str:
    decimals = 2 if seconds < 0.01 else 1 if seconds < 0.1 else 0
    return f"{1e3 * seconds:,.{decimals}f} ms"


def fit(model: Any, data: tuple[Array, Any], **settings: Any) -> Callable[[], Any]:
    return partial(clone(model).set_params(**settings).fit, *data)


def proc_seconds(data: tuple[Array, Any], repeats: int) -> dict[str, float]:
    if shutil.which("Rscript"):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "data.csv")
            np.savetxt(
                path, np.column_stack(data), delimiter=",", header="x,y", comments=""
            )
            script = Path(__file__).with_name("proc.R")
            command = ["Rscript", str(script), str(path), str(repeats)]
            run = subprocess.run(command, capture_output=True, text=True)
        if not run.returncode:
            pairs = (line.split(",") for line in run.stdout.splitlines())
            return {name: float(seconds) for name, seconds in pairs}
    print("Skipping pROC: it needs R and the pROC package (Debian: r-cran-proc).")
    return {}
