"""Run the simulations of whole workflows. docs/coverage.md names each one."""

import argparse
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

ROOT = Path(__file__).resolve().parent.parent
if not __package__:
    sys.path[0] = str(ROOT)

from benchmarks.study.markdown import fill_tables  # noqa: E402

NAMES = [x.name for x in iter_modules([str(ROOT / "benchmarks" / "simulations")])]
NAMES.remove("common")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", choices=NAMES)
    parser.add_argument("--replicates", type=int, help="instead of each one's own")
    parser.add_argument("--docs", action="store_true", help="rewrite the tables")
    options = parser.parse_args()
    for name in options.names:
        module = import_module(f"benchmarks.simulations.{name}")
        tables = module.tables(options.replicates or module.REPLICATES)
        print(*tables.values(), sep="\n\n", flush=True)
        for page in (ROOT / "docs").rglob("*.md") if options.docs else ():
            fill_tables(page, tables)


if __name__ == "__main__":
    main()
