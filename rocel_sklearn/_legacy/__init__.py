"""What only the pickles of earlier formats need.

Formats 1 and 2 name each class by the module that held it then. Importing this package
registers those module paths, each of which looks its classes up by their stable names.
"""

import sys
from types import ModuleType
from typing import Any

from rocel_sklearn._legacy import classes  # noqa: F401
from rocel_sklearn._persistence import STORED

_FORMER_MODULES = {
    "_estimators": "bayesian combination familiarity partial_auc sensitivity threshold "
    "youden",
    "_methods": "curve_posterior operating_point partial_auc",
    "_regions": "accuracy band calibrated chi_square counts differences interval joint "
    "maximum negated posteriors profiles sample_size sides tabulated two_points union",
    "_workflows": "cross_validation posterior",
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name == "__path__":
            return []
        if name not in STORED:
            raise AttributeError(name)
        return STORED[name]


def _register_former_modules() -> None:
    for package, modules in _FORMER_MODULES.items():
        paths = [f"{package}.{name}" for name in modules.split()]
        for path in paths + [package] * (package != "_workflows"):
            sys.modules[f"rocel_sklearn.{path}"] = _FormerModule(
                f"rocel_sklearn.{path}"
            )


_register_former_modules()
