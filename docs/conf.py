"""Settings for the manual's site. Build it with `sphinx-build -W docs <folder>`."""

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


def _is_internal(
    app: Any, what: str, name: str, member: Any, *rest: Any
) -> bool | None:
    """Leave out what scikit-learn documents, and what is not for users to call."""
    function = getattr(member, "fget", member)
    inherited = str(getattr(function, "__module__", "")).startswith("sklearn")
    text = " ".join((getattr(member, "__doc__", None) or "").split())
    unstable = "not part of the stable interface" in text
    return True if what == "class" and (inherited or unstable) else None


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", _is_internal)
