"""How estimators and results are pickled: by stable names, with a format version."""

from importlib import import_module
from typing import Any

FORMAT_VERSION = 4
_KEY = "_format_version"

# The stored classes, by the module that defines each now. A pickle holds only a class's
# stable name, so a module can move. After a rename, write "StableName=NewName".
_CLASSES = {
    "_core.difference_intervals": "GroupContrast",
    "_estimators.bayesian": "BayesianSensitivityEL BayesianSpecificityEL",
    "_estimators.brier": "BrierScoreEL",
    "_estimators.combination": "LinearCombinationEL",
    "_estimators.covariate_adjusted": "CovariateAdjusted",
    "_estimators.grey_zone": "GreyZoneEL",
    "_estimators.multi_class": "MultiClassAUCEL",
    "_estimators.net_benefit": "NetBenefitEL",
    "_estimators.partial_auc": "AUCEL PartialAUCEL",
    "_estimators.risk_calibration": "RiskCalibration",
    "_estimators.sensitivity": "SensitivityEL SpecificityEL",
    "_estimators.threshold": "ThresholdEL",
    "_estimators.time_dependent": "TimeDependent",
    "_estimators.training_overlap": "TrainingCurve",
    "_estimators.volume": "VolumeEL",
    "_estimators.youden": "YoudenRegionEL",
    "_legacy.classes": "FittedSeparationProfile MaximumProfile StoredSample",
    "_methods.area.estimand": "Area",
    "_methods.classical": "ClassicalContrast",
    "_methods.covariates.features": "Term",
    "_methods.covariates.model": "Covariate",
    "_methods.covariates.plotted_rows": "PlottedRows",
    "_methods.covariates.regression": "Regression",
    "_methods.covariates.strata": "Strata",
    "_methods.rate.curve_posterior": "DirichletCurves",
    "_methods.rate.operating_point": "Target",
    "_report.result": "ValidationReport",
    "_results.accuracy": "Accuracy Cells UndefinedInterval",
    "_results.band": "RocBand",
    "_results.bootstrap_interval": "BootstrapInterval RootLaw=RootDistribution",
    "_results.bounded_profiles": "BoundedMeanProfile SidedProfile UnanimousProfile",
    "_results.calibration_curve": "CalibrationCurve",
    "_results.calibration_profile": "RootTableProfile",
    "_results.chi_square": "ChiSquareRegion",
    "_results.class_table": "ClassTable",
    "_results.classical": "NormalProfile PercentileProfile",
    "_results.decision_curve": "DecisionCurve",
    "_results.differences": "CurvePair DifferencePosterior DifferenceProfile "
    "LimitCurve",
    "_results.horizon_table": "HorizonTable",
    "_results.interval": "CredibleInterval LikelihoodInterval",
    "_results.joint": "JointRegion",
    "_results.maximum": "BestDirectionProfile",
    "_results.negated": "NegatedPosterior NegatedProfile",
    "_results.posteriors": "BetaPosterior DrawnPosterior TabulatedPosterior",
    "_results.profile_region": "ProfileRegion",
    "_results.profiles": "BinomialProfile InfluenceProfile MeanProfile MixtureProfile "
    "SeparationProfile",
    "_results.proportions": "DiscordanceProfile LowerOddsProfile ProportionProfile "
    "TwoRateProfile WilsonProfile",
    "_results.record": "Assurance CutpointChoice Record Validation",
    "_results.sample_description": "AdjustmentDescription Counts HorizonDescription "
    "SampleDescription",
    "_results.sample_size": "SampleSize",
    "_results.tabulated": "TabulatedProfile",
    "_results.two_points": "InfluenceRegion TwoPointRegion",
    "_results.zones": "ZoneTable",
    "_workflows.models.cross_validation": "CrossValidatedMarker",
    "_workflows.posterior": "RocPosterior",
    "_workflows.scorers": "CurveScorer HorizonScorer",
    "_workflows.subgroups.result": "Subgroup SubgroupTable",
}
#: The module and the present name of the class with each stable name.
LOCATIONS = {
    entry.split("=")[0]: (f"rocel_sklearn.{module}", entry.split("=")[-1])
    for module, entries in _CLASSES.items()
    for entry in entries.split()
}
_STABLE_NAMES = {location: name for name, location in LOCATIONS.items()}


def stored_class(name: str) -> Any:
    """Return the class that has this stable name."""
    if name not in LOCATIONS:
        raise ValueError(
            f"This pickle holds a {name}, from a later release. Upgrade rocel_sklearn."
        )
    module, current = LOCATIONS[name]
    return getattr(import_module(module), current)


def restore(name: str, *arguments: Any) -> Any:
    """Return a new instance for a pickle to fill. Pickles name this function."""
    kind = stored_class(name)
    return kind.__new__(kind, *arguments)


class Versioned:
    """Pickles under its stable name, and migrates an older state when it is loaded."""

    def __reduce_ex__(self, protocol: Any) -> Any:
        name = _STABLE_NAMES.get((type(self).__module__, type(self).__qualname__))
        if name is None:
            # A user's own subclass is found by its module, as usual.
            return super().__reduce_ex__(protocol)
        return restore, (name,), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, _KEY: FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        # A few small classes carried no version before format 3.
        version = state.pop(_KEY, 2)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was saved in format {version}, but this "
                f"release reads formats up to {FORMAT_VERSION}. Upgrade rocel_sklearn."
            )
        self.__dict__.update(state)
        if version < FORMAT_VERSION:
            import_module("rocel_sklearn._legacy.migrations").migrate(self, version)
