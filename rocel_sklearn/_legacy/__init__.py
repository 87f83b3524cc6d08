"""What only the pickles of formats 1 and 2 need.

They name each class by the module that held it then. Importing this package registers
those module paths, each of which looks its classes up by their stable names.
"""

import sys
from types import ModuleType
from typing import Any

from rocel_sklearn._persistence import LOCATIONS, stored_class

_REGIONS = (
    "accuracy band calibrated chi_square counts differences interval joint maximum "
    "negated posteriors profiles sample_size sides tabulated two_points union"
)
_FORMER_MODULES = [
    "_estimators.familiarity",
    "_methods.curve_posterior",
    "_methods.operating_point",
    "_methods.partial_auc",
    "_workflows.cross_validation",
    "_regions",
    *(f"_regions.{name}" for name in _REGIONS.split()),
]


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name == "__path__":
            return []
        if name not in LOCATIONS:
            raise AttributeError(name)
        return stored_class(name)


for _path in _FORMER_MODULES:
    sys.modules[f"rocel_sklearn.{_path}"] = _FormerModule(f"rocel_sklearn.{_path}")
