"""Imports run one way, as docs/architecture.md describes."""

import ast
import re
from pathlib import Path

import pytest

import rocel_sklearn

PACKAGE = Path(rocel_sklearn.__file__).parent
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


@pytest.mark.parametrize(
    "path", sorted(PACKAGE.glob("_workflows/**/*.py")), ids=lambda p: p.name
)
def test_workflows_use_no_private_member_of_another_object(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
            assert ast.unparse(node.value) == "self"


def source_of(folder):
    return {
        str(p.relative_to(PACKAGE)): p.read_text()
        for p in PACKAGE.glob(f"{folder}/**/*.py")
    }


def test_no_method_asks_which_variant_it_serves():
    asks = re.compile(r"\.corrected\b(?! import)|[=!]= \"(corrected|published)\"")
    sources = source_of("_core") | source_of("_methods") | source_of("_workflows")
    assert [name for name, text in sources.items() if asks.search(text)] == []


def test_workflows_name_no_concrete_estimator():
    concrete = {name for name in rocel_sklearn.__all__ if name.endswith("EL")}
    for path in PACKAGE.glob("_workflows/**/*.py"):
        assert not concrete & {parts[-1] for parts in imports(path)}, path.name
