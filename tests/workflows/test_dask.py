"""The same results on a real Dask cluster as on one core."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from joblib import parallel_config

import rocel_sklearn as rs
from benchmarks.study import runner
from benchmarks.study.cells import all_cells
from tests.helpers import binormal, changed, stack


@pytest.fixture(scope="module")
def client():
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "threads_per_worker": 1,
    }
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        yield client


def on_cluster(client, work):
    """Return the result of `work`, having checked that the workers did some of it."""

    def finished():
        return sum(
            client.run(lambda dask_worker: dask_worker.state.executed_count).values()
        )

    before = finished()
    with parallel_config(backend="dask"):
        result = work()
    assert finished() > before
    return result


@pytest.mark.parametrize("method", ["kernel", "binormal", "boxcox"])
def test_resampling(client, method):
    data = stack(*np.exp(binormal(500, 500)))
    model = rs.YoudenRegionEL(
        method=method,
        region="pivot",
        n_resamples=40_000 if method == "kernel" else 5000,
        random_state=0,
    )
    remote = on_cluster(client, lambda: changed(model, n_jobs=-1).fit(*data))
    np.testing.assert_array_equal(
        remote.confidence_region_.calibration,
        model.fit(*data).confidence_region_.calibration,
    )


def test_screening(client, wdbc):
    model = rs.YoudenRegionEL(random_state=0)
    remote = on_cluster(client, lambda: rs.screen_markers(model, *wdbc, n_jobs=-1))
    pd.testing.assert_frame_equal(
        pd.DataFrame(remote),
        pd.DataFrame(rs.screen_markers(model, *wdbc)),
        check_exact=True,
    )


@pytest.mark.slow
def test_coverage_study(client, tmp_path):
    firsts = {cell.family: cell for cell in reversed(all_cells())}
    cells = [replace(cell, replicates=5) for cell in firsts.values()]
    remote = on_cluster(client, lambda: runner.run(cells, tmp_path / "dask", n_jobs=-1))
    assert remote == runner.run(cells, tmp_path / "serial")
