"""Running cells in parallel, with checkpoints, and keeping the results as CSV."""

import csv
import hashlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import rocel_sklearn
from benchmarks.study.cells import Cell, true_value
from benchmarks.study.procedures import SHARES, TALLIES, simulate
from benchmarks.study.samples import Selection

Row = dict[str, Any]
_BLOCK = 250
# It is added to both sides of a ratio, since a classical interval can have no width.
_LEAST_SIZE = 0.001
_EVERYTHING = Selection()
_TEXT = ("family", "setting", "method", "variant")


def _fingerprint(seed: int, selection: Selection) -> str:
    """Identify the code and the seed, so that stale checkpoints are never reused."""
    digest = hashlib.sha256(f"{seed} {selection}".encode())
    for folder in (Path(rocel_sklearn.__file__).parent, Path(__file__).parent):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _load(checkpoint: Path) -> dict[str, Any]:
    done = {}
    for line in checkpoint.read_text().splitlines() if checkpoint.exists() else ():
        try:
            done.update(json.loads(line))
        except json.JSONDecodeError:
            continue  # cut short by an interruption; that block runs again
    return done


def _block(name: str, *task: Any) -> Row:
    return {name: simulate(*task)}


def _rows(cell: Cell, blocks: list[Row]) -> list[Row]:
    rows = []
    for key in blocks[0]:
        sums = dict(
            zip(
                TALLIES,
                np.sum([b[key] for b in blocks if key in b], axis=0),
                strict=True,
            )
        )
        count = sums["replicates"]
        method, variant = key.split("|")
        coverage = sums["0.95"] / count
        figures = {
            "replicates": count,
            "coverage": coverage,
            "error": np.sqrt(coverage * (1 - coverage) / count),
            "coverage_90": sums["0.9"] / count,
            "coverage_99": sums["0.99"] / count,
            "size": sums["size"] / max(sums["sized"], 1),
            **{name: sums[name] / count for name in SHARES},
        }
        if sums["tests"]:
            figures["power"] = sums["rejected"] / count
        if compared := sums["compared"]:
            figures["classical_coverage"] = sums["classical_covered"] / compared
            if sums["tests"]:
                figures["classical_power"] = sums["classical_rejected"] / compared
            for name, total in (("width_ratio", "size"), ("score_ratio", "score")):
                own, other = (
                    sums[f"{x}_{total}"] / compared for x in ("own", "classical")
                )
                figures[name] = (own + _LEAST_SIZE) / (other + _LEAST_SIZE)
        rows.append(
            {
                "family": cell.family,
                "setting": cell.setting,
                "m": cell.m,
                "n": cell.n,
                "method": method,
                "variant": variant,
                **{name: float(f"{value:.4g}") for name, value in figures.items()},
            }
        )
    return rows


def run(
    cells: list[Cell],
    folder: Path,
    seed: int = 0,
    n_jobs: int | None = None,
    selection: Selection = _EVERYTHING,
) -> list[Row]:
    """Return a row for each procedure in each cell, resuming from `folder`.

    Every replicate has its own seed, and only this process writes, so any joblib
    backend gives the same rows.
    """
    folder.mkdir(parents=True, exist_ok=True)
    checkpoint = folder / f"{_fingerprint(seed, selection)}.jsonl"
    done = _load(checkpoint)
    estimands = list(dict.fromkeys((c.family, c.population, c.target) for c in cells))
    values = Parallel(n_jobs)(delayed(true_value)(*e) for e in estimands)
    known = dict(zip(estimands, values, strict=True))
    truths = {c: known[c.family, c.population, c.target] for c in cells}
    blocks = {
        cell: {
            f"{cell.key}/{part.start}-{part.stop}": part
            for start in range(0, cell.replicates, _BLOCK)
            for part in [range(start, min(start + _BLOCK, cell.replicates))]
        }
        for cell in cells
    }
    tasks = [
        delayed(_block)(name, cell, truths[cell], part, seed, selection)
        for cell in cells
        for name, part in blocks[cell].items()
        if name not in done
    ]
    began = time.monotonic()
    with checkpoint.open("a") as file:
        results = Parallel(n_jobs, return_as="generator_unordered")(tasks)
        for count, result in enumerate(results, 1):
            done.update(result)
            print("\n" + json.dumps(result), end="", file=file, flush=True)
            minutes = (time.monotonic() - began) / 60
            print(
                f"{count}/{len(tasks)} {minutes:.1f} min {next(iter(result))}",
                file=sys.stderr,
            )
    return [
        row
        for cell in cells
        for row in _rows(cell, [done[name] for name in blocks[cell]])
    ]


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return [
            {
                key: value if key in _TEXT else float(value)
                for key, value in row.items()
                if value
            }
            for row in csv.DictReader(file)
        ]


def write_rows(path: Path, rows: list[Row]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        columns = list(dict.fromkeys(key for row in rows for key in row))
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow({k: v if k in _TEXT else f"{v:g}" for k, v in row.items()})
