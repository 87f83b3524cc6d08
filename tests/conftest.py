from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from hypothesis import settings
from matplotlib import pyplot
from sklearn.datasets import load_breast_cancer

matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture
def shared():
    """Read a CSV file of outside data, or skip the test where there is none."""

    def read(name):
        if not (SHARED / name).exists():
            pytest.skip(f"{name} is not distributed with the project")
        return pd.read_csv(SHARED / name)

    return read


@pytest.fixture(scope="session")
def wdbc():
    """The Wisconsin breast cancer data, with 1 for malignant."""
    X, y = load_breast_cancer(return_X_y=True, as_frame=True)
    return X, 1 - y


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")
