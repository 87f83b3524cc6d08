"""Empirical likelihood confidence statements for diagnostic markers."""

from rocel_sklearn import _legacy  # noqa: F401
from rocel_sklearn._estimators.bayesian import (
    BayesianSensitivityEL,
    BayesianSpecificityEL,
)
from rocel_sklearn._estimators.brier import BrierScoreEL
from rocel_sklearn._estimators.combination import LinearCombinationEL
from rocel_sklearn._estimators.covariate_adjusted import CovariateAdjusted
from rocel_sklearn._estimators.grey_zone import GreyZoneEL
from rocel_sklearn._estimators.multi_class import MultiClassAUCEL
from rocel_sklearn._estimators.net_benefit import NetBenefitEL
from rocel_sklearn._estimators.partial_auc import AUCEL, PartialAUCEL
from rocel_sklearn._estimators.risk_calibration import RiskCalibration
from rocel_sklearn._estimators.sensitivity import SensitivityEL, SpecificityEL
from rocel_sklearn._estimators.threshold import ThresholdEL
from rocel_sklearn._estimators.time_dependent import TimeDependent
from rocel_sklearn._estimators.volume import VolumeEL
from rocel_sklearn._estimators.youden import YoudenRegionEL
from rocel_sklearn._report.build import validation_report
from rocel_sklearn._report.result import ValidationReport
from rocel_sklearn._results.accuracy import Accuracy
from rocel_sklearn._results.band import RocBand
from rocel_sklearn._results.calibration_curve import CalibrationCurve
from rocel_sklearn._results.class_table import ClassTable
from rocel_sklearn._results.decision_curve import DecisionCurve
from rocel_sklearn._results.horizon_table import HorizonTable
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._results.posteriors import Posterior
from rocel_sklearn._results.sample_size import SampleSize
from rocel_sklearn._results.zones import ZoneTable
from rocel_sklearn._version import __version__
from rocel_sklearn._warnings import (
    AssumptionWarning,
    DegenerateDataWarning,
    InputWarning,
    ResamplingWarning,
    ReversedMarkerWarning,
    RocelWarning,
    SmallSampleWarning,
    TiesWarning,
)
from rocel_sklearn._workflows.band import compare_curves, roc_band
from rocel_sklearn._workflows.comparison import compare_all_markers, compare_markers
from rocel_sklearn._workflows.decision_curve import decision_curve
from rocel_sklearn._workflows.figures import plot_roc_curves
from rocel_sklearn._workflows.horizon_table import horizon_table
from rocel_sklearn._workflows.models.added_value import added_value
from rocel_sklearn._workflows.models.comparison import (
    compare_all_models,
    compare_models,
)
from rocel_sklearn._workflows.models.cross_validation import CrossValidatedMarker
from rocel_sklearn._workflows.operating_points import compare_operating_points
from rocel_sklearn._workflows.planning import sample_size
from rocel_sklearn._workflows.posterior import RocPosterior, roc_posterior
from rocel_sklearn._workflows.scorers import (
    make_horizon_auc_scorer,
    make_partial_auc_scorer,
    make_sensitivity_scorer,
    youden_scorer,
)
from rocel_sklearn._workflows.screening import plot_screen, screen_markers
from rocel_sklearn._workflows.subgroups.comparison import compare_groups
from rocel_sklearn._workflows.subgroups.result import SubgroupTable
from rocel_sklearn._workflows.subgroups.table import subgroup_table
from rocel_sklearn._workflows.threshold_table import (
    plot_threshold_table,
    threshold_table,
)

__all__ = [
    "AUCEL",
    "Accuracy",
    "AssumptionWarning",
    "BayesianSensitivityEL",
    "BayesianSpecificityEL",
    "BrierScoreEL",
    "CalibrationCurve",
    "ClassTable",
    "CovariateAdjusted",
    "CrossValidatedMarker",
    "DecisionCurve",
    "DegenerateDataWarning",
    "GreyZoneEL",
    "HorizonTable",
    "InputWarning",
    "Interval",
    "JointRegion",
    "LinearCombinationEL",
    "MultiClassAUCEL",
    "NetBenefitEL",
    "PartialAUCEL",
    "Posterior",
    "ResamplingWarning",
    "ReversedMarkerWarning",
    "RiskCalibration",
    "RocBand",
    "RocPosterior",
    "RocelWarning",
    "SampleSize",
    "SensitivityEL",
    "SmallSampleWarning",
    "SpecificityEL",
    "SubgroupTable",
    "ThresholdEL",
    "TiesWarning",
    "TimeDependent",
    "ValidationReport",
    "VolumeEL",
    "YoudenRegionEL",
    "ZoneTable",
    "__version__",
    "added_value",
    "compare_all_markers",
    "compare_all_models",
    "compare_curves",
    "compare_groups",
    "compare_markers",
    "compare_models",
    "compare_operating_points",
    "decision_curve",
    "horizon_table",
    "make_horizon_auc_scorer",
    "make_partial_auc_scorer",
    "make_sensitivity_scorer",
    "plot_roc_curves",
    "plot_screen",
    "plot_threshold_table",
    "roc_band",
    "roc_posterior",
    "sample_size",
    "screen_markers",
    "subgroup_table",
    "threshold_table",
    "validation_report",
    "youden_scorer",
]
