"""Settings for the manual's site. Build it with `sphinx-build -W docs <folder>`."""

import re
from typing import Any

import rocel_sklearn

project = "rocel_sklearn"
release = rocel_sklearn.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.autosummary", "myst_parser", "numpydoc"]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
default_role = "literal"
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = f"rocel_sklearn {release}"
html_show_copyright = False
html_show_sourcelink = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_theme_options = {"header_links_before_dropdown": 6, "navbar_align": "left"}


# The classes also have methods by which the package's own workflows use them.
_FOR_USERS = re.compile(
    r"fit|predict(_proba)?|decision_function|transform|score(_samples)?|evaluate|zones"
    r"|thresholds|coef_intervals|summary|methods_text|save|plot\w*|to_\w+|at_level"
    r"|contains|pvalue|statistic|difference|boundary|pieces|area|(youden_)?bounds"
    r"|critical_value|pdf|cdf|sf|ppf|rvs|mean"
)
_OF_THE_POSTERIOR = "auc", "partial_auc", "youden_index", "sensitivity", "band", "draws"


def _is_internal(app: Any, what: str, name: str, member: Any, *rest: Any) -> bool:
    is_summary = name in _OF_THE_POSTERIOR and callable(member)
    return not (is_summary or _FOR_USERS.fullmatch(name))


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", _is_internal)
