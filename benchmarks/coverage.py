"""Measure how often the regions cover the truth. See docs/coverage.md.

A run can be interrupted and started again: finished blocks are kept.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from joblib import effective_n_jobs

ROOT = Path(__file__).resolve().parent.parent
if not __package__:
    sys.path[0] = str(ROOT)

from benchmarks.study import (  # noqa: E402
    figures,
    markdown,
    paper_tables,
    runner,
    validation_tables,
)
from benchmarks.study.cells import FAMILIES, all_cells  # noqa: E402
from benchmarks.study.check import check  # noqa: E402
from benchmarks.study.grids import cell_of  # noqa: E402
from benchmarks.study.hard_cells import (  # noqa: E402
    HARD_FAMILIES,
    hard_cells,
    validation_cells,
)
from benchmarks.study.risk_models import MODEL_FAMILIES, model_cells  # noqa: E402
from benchmarks.study.risks import RISK_FAMILIES, risk_cells  # noqa: E402
from benchmarks.study.samples import Selection  # noqa: E402
from benchmarks.study.sharpness import SHARP_FAMILIES, sharpness_cells  # noqa: E402
from benchmarks.study.sites import SITE_FAMILIES, site_cells  # noqa: E402

RESULTS = ROOT / "benchmarks" / "results" / "coverage.csv"
RUNS = ROOT / "benchmarks" / "runs"
EVERY_FAMILY = FAMILIES + HARD_FAMILIES + SITE_FAMILIES + RISK_FAMILIES + SHARP_FAMILIES
EVERY_FAMILY += MODEL_FAMILIES
_CHECK_SECONDS = 240


def _tables(rows: list[runner.Row]) -> dict[str, str]:
    return validation_tables.tables(rows) | paper_tables.tables(rows)


def kept_rows(
    stored: list[runner.Row],
    new: list[runner.Row],
    families: list[str],
    selection: Selection,
) -> list[runner.Row]:
    """Return the stored rows that a run does not replace.

    Cells of real columns are not run if their data are absent, so their rows stay.
    """
    run = set(map(cell_of, new))
    return [
        row
        for row in stored
        if row["family"] not in families
        or not selection.wants(row["method"], row["variant"])
        or ("real: " in row["setting"] and cell_of(row) not in run)
    ]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="every seventh cell, 400 replicates each"
    )
    parser.add_argument(
        "--family", nargs="+", choices=EVERY_FAMILY, default=EVERY_FAMILY
    )
    parser.add_argument(
        "--check",
        choices=EVERY_FAMILY,
        help="run one family for about five minutes, and show the changes since its "
        "first check, on the same samples",
    )
    parser.add_argument(
        "--populations",
        type=int,
        help="a seed for other generated populations than the manual's",
    )
    parser.add_argument(
        "--corrected",
        action="store_true",
        help="run the corrected variants only, and keep the other stored rows",
    )
    parser.add_argument(
        "--methods",
        nargs="+",
        default=(),
        help="run the procedures with these names only, and keep the other stored rows",
    )
    parser.add_argument(
        "--jobs", type=int, default=-1, help="workers; all cores by default"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, help="the CSV file to write")
    parser.add_argument(
        "--docs",
        action="store_true",
        help="simulate nothing; rewrite the manual's tables from the stored results",
    )
    options = parser.parse_args(arguments)
    if options.docs:
        rows = runner.read_rows(RESULTS)
        tables = _tables(rows)
        for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
            markdown.fill_tables(page, tables)
        figures.draw_all(rows, ROOT / "docs" / "figures")
        return
    other = options.populations is not None
    cells = [
        *all_cells(),
        *site_cells(),
        *risk_cells(),
        *sharpness_cells(),
        *model_cells(),
    ]
    cells += hard_cells(options.populations) if other else validation_cells()
    selection = Selection(options.corrected, tuple(options.methods))
    if options.check:
        cells = [cell for cell in cells if cell.family == options.check]
        seconds = _CHECK_SECONDS * effective_n_jobs(options.jobs)
        print(check(cells, selection, RUNS, options.jobs, seconds))
        return
    cells = [cell for cell in cells if cell.family in options.family]
    if options.quick:
        cells = [replace(cell, replicates=400) for cell in cells[::7]]
    rows = runner.run(cells, RUNS, options.seed, options.jobs, selection)
    trial = options.quick or other
    output = options.output or (RUNS / "trial.csv" if trial else RESULTS)
    stored = runner.read_rows(output) if output.exists() else []
    kept = kept_rows(stored, rows, options.family, selection)
    rows = sorted(rows + kept, key=lambda r: EVERY_FAMILY.index(r["family"]))
    runner.write_rows(output, rows)
    shown = [row for row in rows if row["family"] in options.family]
    for title, table in _tables(shown).items():
        if table != markdown.EMPTY:
            print(f"\n{title}\n\n{table}")
    print(f"\nWrote {output}")


if __name__ == "__main__":
    main()
