"""Empirical likelihood confidence statements for diagnostic markers."""

from rocel_sklearn import _legacy  # noqa: F401
from rocel_sklearn._measures.area.estimators import AUCEL, PartialAUCEL
from rocel_sklearn._measures.classes.class_table import ClassTable
from rocel_sklearn._measures.classes.multi_class_estimator import MultiClassAUCEL
from rocel_sklearn._measures.classes.volume_estimator import VolumeEL
from rocel_sklearn._measures.combination.estimator import LinearCombinationEL
from rocel_sklearn._measures.grey_zone.estimator import GreyZoneEL
from rocel_sklearn._measures.grey_zone.zone_table import ZoneTable
from rocel_sklearn._measures.precision.estimator import AveragePrecisionEL
from rocel_sklearn._measures.rate.bayesian_estimators import (
    BayesianSensitivityEL,
    BayesianSpecificityEL,
)
from rocel_sklearn._measures.rate.estimators import SensitivityEL, SpecificityEL
from rocel_sklearn._measures.risk.calibration_curve import CalibrationCurve
from rocel_sklearn._measures.risk.decision_curve import decision_curve
from rocel_sklearn._measures.risk.decision_result import DecisionCurve
from rocel_sklearn._measures.risk.estimators import (
    BrierScoreEL,
    LogLossEL,
    NetBenefitEL,
    RiskCalibration,
)
from rocel_sklearn._measures.threshold.estimator import ThresholdEL
from rocel_sklearn._measures.youden.estimator import YoudenRegionEL
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._results.posteriors import Posterior
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.agreement import Agreement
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
from rocel_sklearn._workflows.comparisons.added_value import added_value
from rocel_sklearn._workflows.comparisons.markers import (
    compare_all_markers,
    compare_markers,
)
from rocel_sklearn._workflows.comparisons.models import (
    compare_all_models,
    compare_models,
)
from rocel_sklearn._workflows.comparisons.paired_accuracy import PairedAccuracy
from rocel_sklearn._workflows.comparisons.rules import compare_rules
from rocel_sklearn._workflows.curves.band import compare_curves, roc_band
from rocel_sklearn._workflows.curves.figures import plot_roc_curves
from rocel_sklearn._workflows.curves.operating_points import compare_operating_points
from rocel_sklearn._workflows.curves.posterior import RocPosterior, roc_posterior
from rocel_sklearn._workflows.curves.roc_band import RocBand
from rocel_sklearn._workflows.cutoffs.input_units import threshold_in_input_units
from rocel_sklearn._workflows.cutoffs.refit import cautious_refit
from rocel_sklearn._workflows.cutoffs.threshold_table import (
    plot_threshold_table,
    threshold_table,
)
from rocel_sklearn._workflows.planning.result import SampleSize
from rocel_sklearn._workflows.planning.sample_size import sample_size
from rocel_sklearn._workflows.readers.result import ReaderStudy
from rocel_sklearn._workflows.readers.study import reader_study
from rocel_sklearn._workflows.report.build import validation_report
from rocel_sklearn._workflows.report.result import ValidationReport
from rocel_sklearn._workflows.scorers import (
    make_concordance_scorer,
    make_horizon_auc_scorer,
    make_partial_auc_scorer,
    make_sensitivity_scorer,
    youden_scorer,
)
from rocel_sklearn._workflows.screening.result import plot_screen
from rocel_sklearn._workflows.screening.screen import screen_markers
from rocel_sklearn._workflows.subgroups.comparison import compare_groups
from rocel_sklearn._workflows.subgroups.random_effects import RandomEffects
from rocel_sklearn._workflows.subgroups.result import SubgroupTable
from rocel_sklearn._workflows.subgroups.table import subgroup_table
from rocel_sklearn._wrappers.covariates.estimator import CovariateAdjusted
from rocel_sklearn._wrappers.labels.estimator import MultiLabel
from rocel_sklearn._wrappers.models.estimator import CrossValidatedMarker
from rocel_sklearn._wrappers.survival.concordance_estimator import ConcordanceEL
from rocel_sklearn._wrappers.survival.estimator import TimeDependent
from rocel_sklearn._wrappers.survival.horizon_result import HorizonTable
from rocel_sklearn._wrappers.survival.horizon_table import horizon_table

__all__ = [
    "AUCEL",
    "Accuracy",
    "Agreement",
    "AssumptionWarning",
    "AveragePrecisionEL",
    "BayesianSensitivityEL",
    "BayesianSpecificityEL",
    "BrierScoreEL",
    "CalibrationCurve",
    "ClassTable",
    "ConcordanceEL",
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
    "LogLossEL",
    "MultiClassAUCEL",
    "MultiLabel",
    "NetBenefitEL",
    "PairedAccuracy",
    "PartialAUCEL",
    "Posterior",
    "RandomEffects",
    "ReaderStudy",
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
    "cautious_refit",
    "compare_all_markers",
    "compare_all_models",
    "compare_curves",
    "compare_groups",
    "compare_markers",
    "compare_models",
    "compare_operating_points",
    "compare_rules",
    "decision_curve",
    "horizon_table",
    "make_concordance_scorer",
    "make_horizon_auc_scorer",
    "make_partial_auc_scorer",
    "make_sensitivity_scorer",
    "plot_roc_curves",
    "plot_screen",
    "plot_threshold_table",
    "reader_study",
    "roc_band",
    "roc_posterior",
    "sample_size",
    "screen_markers",
    "subgroup_table",
    "threshold_in_input_units",
    "threshold_table",
    "validation_report",
    "youden_scorer",
]
