"""The resampling driver: seeded, vectorised chunks run through joblib."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import MultiprocessingBackend, get_active_backend

from rocel_sklearn._typing import Floats

Draw = Callable[[np.random.Generator, int], Floats]

# The number of array elements per chunk, which bounds memory for any `n_resamples`.
CHUNK = 2**20
# Below this many elements, joblib's overhead exceeds the gain from parallel work.
_MIN_PARALLEL_SIZE = 2**22
_TASKS_PER_WORKER = 8


@dataclass(frozen=True)
class Resampler:
    """The number of resamples, their seed and the joblib settings."""

    n_resamples: int
    seed: int
    n_jobs: int | None = None
    verbose: int = 0

    def run(
        self, draw: Draw, width: int, chunk: int = CHUNK, prefer: str = "threads"
    ) -> Floats:
        """Concatenate the results of `draw(rng, count)` over all resamples.

        `width` is the number of array elements per resample. Chunks depend only on the
        sizes and each has its own random stream, so `n_jobs` cannot change the result.
        A `draw` that loops in Python should `prefer` "processes".
        """
        rows = max(1, chunk // width)
        chunks = range(-(-self.n_resamples // rows))
        large = self.n_resamples * width >= _MIN_PARALLEL_SIZE
        workers = effective_n_jobs(self.n_jobs) if large else 1
        if workers == 1 and not self.verbose:
            return self._run_chunks(draw, rows, chunks)
        step = -(-len(chunks) // (_TASKS_PER_WORKER * workers))
        # Threads are the default because they start quickly and numpy releases the GIL.
        # They also replace the multiprocessing backend, which cannot pickle closures.
        pooled = isinstance(get_active_backend()[0], MultiprocessingBackend)
        parallel = Parallel(
            workers,
            backend="threading" if pooled else None,
            # Processes are joblib's default. Asking for them would conflict with a
            # user's require="sharedmem".
            prefer="threads" if prefer == "threads" else None,
            verbose=10 * bool(self.verbose),
        )
        return np.concatenate(
            parallel(
                delayed(self._run_chunks)(draw, rows, chunks[start : start + step])
                for start in chunks[::step]
            )
        )

    def _run_chunks(self, draw: Draw, rows: int, chunks: range) -> Floats:
        return np.concatenate(
            [
                draw(
                    np.random.default_rng([self.seed, chunk]),
                    min(rows, self.n_resamples - chunk * rows),
                )
                for chunk in chunks
            ]
        )
