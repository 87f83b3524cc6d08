"""All drawing, and the only importer of matplotlib.

The first curve on an axes is solid, and black unless the background is dark. Later ones
differ in their dashes as well as their colour, so a plot is readable in greyscale.
"""

from rocel_sklearn._plotting.covariates import adjustment
from rocel_sklearn._plotting.curves import (
    band,
    class_curves,
    difference_band,
    error_bar,
    partial_area,
    region_on_curve,
    roc,
)
from rocel_sklearn._plotting.embedding import embedded
from rocel_sklearn._plotting.intervals import (
    by_cutoff,
    by_horizon,
    forest,
    plan,
    posterior,
    profile,
    subgroups,
)
from rocel_sklearn._plotting.legend import add_legend
from rocel_sklearn._plotting.regions import joint
from rocel_sklearn._plotting.risks import calibration, decision
from rocel_sklearn._plotting.values import cutpoint, three_classes, zones

__all__ = [
    "add_legend",
    "adjustment",
    "band",
    "by_cutoff",
    "by_horizon",
    "calibration",
    "class_curves",
    "cutpoint",
    "decision",
    "difference_band",
    "embedded",
    "error_bar",
    "forest",
    "joint",
    "partial_area",
    "plan",
    "posterior",
    "profile",
    "region_on_curve",
    "roc",
    "subgroups",
    "three_classes",
    "zones",
]
