"""Imports run one way, as docs/architecture.md describes."""

import ast
import inspect
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path
from pkgutil import resolve_name
from unittest.mock import patch

import pytest
from sklearn.base import BaseEstimator

import rocel_sklearn as rs
from tests.helpers import changed, label, panel

PACKAGE = Path(rs.__file__).parent
# Each may import those before it.
LAYERS = [
    *("_version", "_typing", "_warnings", "_persistence", "_progress", "_plotting"),
    *("_numerics", "_results", "_core", "_inputs", "_rules", "_base"),
    *("_measures", "_wrappers", "_workflows", "_legacy", "__init__"),
]


def imports(path):
    """Yield what a module imports when it runs, as dotted names."""
    tree = ast.parse(path.read_text())
    tree.body = [
        n for n in tree.body if not ast.unparse(n).startswith("if TYPE_CHECKING")
    ]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from ((prefix + alias.name).split(".") for alias in node.names)


@pytest.mark.parametrize(
    "path", sorted(PACKAGE.rglob("*.py")), ids=lambda p: str(p.relative_to(PACKAGE))
)
def test_imports(path):
    layer = LAYERS.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
    for top, *rest in imports(path):
        assert top not in ("pandas", "polars", "pyarrow")
        assert top != "matplotlib" or LAYERS[layer] == "_plotting"
        if top == "rocel_sklearn":
            assert LAYERS.index(rest[0]) <= layer
        if top == "sklearn":
            assert layer >= LAYERS.index("_inputs")
            assert not any(part.startswith("_") for part in rest)


def test_families_do_not_import_one_another_in_a_circle():
    needs = defaultdict(set)
    for path in PACKAGE.glob("_*/*/*.py"):
        own = path.relative_to(PACKAGE).parts[:2]
        found = (tuple(x[1:3]) for x in imports(path) if x[0] == "rocel_sklearn")
        needs[own] |= {x for x in found if x != own}
    assert len(needs) > 15
    TopologicalSorter(needs).prepare()


@pytest.mark.parametrize(
    "path", sorted(PACKAGE.glob("_workflows/**/*.py")), ids=lambda p: p.name
)
def test_workflows_do_not_look_inside_another_object(path):
    tree = ast.parse(path.read_text())
    own = {x.name for x in ast.walk(tree) if isinstance(x, ast.FunctionDef)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
            assert ast.unparse(node.value) == "self" or node.attr in own
        name = getattr(node, "id", getattr(node, "attr", ""))
        assert name not in ("vars", "__dict__", "__new__")


def test_only_the_report_names_a_concrete_estimator():
    concrete = {name for name in rs.__all__ if name.endswith("EL")}
    for path in PACKAGE.glob("_workflows/**/*.py"):
        if path.parent.name != "report":
            assert not concrete & {parts[-1] for parts in imports(path)}, path.name


@pytest.mark.parametrize(
    ("model", "forms"),
    [
        (rs.PartialAUCEL(), "area.estimators._VARIANTS"),
        (rs.SensitivityEL(), "rate.estimators._VARIANTS"),
        (rs.BayesianSensitivityEL(), "rate.estimators.BAYESIAN_VARIANTS"),
        (rs.YoudenRegionEL(region="pivot"), "youden.estimator._VARIANTS"),
        (rs.LinearCombinationEL(), "combination.estimator._VARIANTS"),
    ],
    ids=label,
)
def test_a_variant_is_its_object_and_not_its_name(model, forms):
    """With the objects exchanged, each name gives the other's results everywhere."""
    X, y = panel()

    def results(variant):
        own = changed(model, variant=variant, random_state=0)
        if isinstance(own, rs.LinearCombinationEL):
            return own.set_params(random_state=None).fit(X, y).to_dict()
        pair, screen = rs.compare_markers(own, X, y), rs.screen_markers(own, X, y)
        return own.fit(X[:, 0], y).to_dict(), [*pair], screen["low"].tolist()

    corrected, published = results("corrected"), results("published")
    table = resolve_name(f"rocel_sklearn._measures.{forms}")
    with patch.dict(table, corrected=table["published"], published=table["corrected"]):
        assert results("corrected") == published != corrected == results("published")


PUBLIC = [getattr(rs, name) for name in rs.__all__ if name[0] != "_"]
ESTIMATORS = [x for x in PUBLIC if hasattr(x, "fit")]
OFFERED = {
    *("fit", "score", "summary", "to_dict", "methods_text", "plot", "plot_cutpoint"),
    *("predict", "predict_proba", "decision_function", "evaluate", "zones"),
    *("score_samples", "thresholds", "plot_adjustment", "coef_intervals", "transform"),
    *(
        "fit_transform",
        "get_feature_names_out",
        "set_output",
        "bounds",
        "plot_survival",
        "survival_curves",
    ),
    *dir(BaseEstimator),
}


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_an_estimator_has_only_the_members_that_it_offers(kind):
    members = {x for x in dir(kind) if not re.fullmatch(r"_.*|set_\w+_request", x)}
    assert members <= OFFERED
    assert sum(x.__module__.startswith("rocel") for x in kind.__mro__) <= 7


@pytest.mark.parametrize(
    "thing", [x for x in PUBLIC if inspect.isfunction(x)] + ESTIMATORS
)
def test_signatures_are_readable(thing):
    members = [thing, *(x for name, x in inspect.getmembers(thing) if name in OFFERED)]
    for function in filter(inspect.isfunction, members):
        assert "numpy" not in str(inspect.signature(function)), function
