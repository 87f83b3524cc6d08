"""Progress reports for `verbose`, which go to standard error as joblib's do."""

import sys
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

T = TypeVar("T")
_SECONDS_BETWEEN_REPORTS = 1.0


def with_progress(items: Collection[T], what: str, verbose: int) -> Iterator[T]:
    """Yield the items. If `verbose`, report once a second and after the last one."""
    start = reported = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if not verbose:
            continue
        now = time.monotonic()
        if done == len(items) or now - reported >= _SECONDS_BETWEEN_REPORTS:
            reported = now
            text = f"Done {done:,} of {len(items):,} {what} in {now - start:.1f} s"
            print(f"[rocel_sklearn] {text}", file=sys.stderr, flush=True)
