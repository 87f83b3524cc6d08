"""The name, description and source of each procedure that gives limits."""

from functools import partial

from rocel_sklearn._results.record import Record

UNOBSERVED = "a small share of extreme subjects that the sample might have missed"
THRESHOLD = "the uncertainty of the threshold, across tied values too"
OVERFITTING = "the optimism from fitting the combination to the same subjects"

_EL = "empirical likelihood"
_SENSITIVITY = "Hai, Min and Qin 2020"
_YOUDEN = "Adimari, To, Chiogna, Scatozza and Facchiano 2024"

JACKKNIFE = Record("jackknife EL", f"jackknife {_EL}", "Adimari and Chiogna 2012")
SMOOTHED_AUC = Record(
    "smoothed EL", f"smoothed {_EL}", "Chen, Vexler and Markatou 2015"
)

HYBRID = Record("hybrid EL", f"hybrid {_EL}", "Qin, Davis and Jing 2011")
INFLUENCE = Record("influence-function EL", f"influence-function {_EL}", _SENSITIVITY)
SMOOTHED_JACKKNIFE = Record(
    "smoothed jackknife EL", f"smoothed jackknife {_EL}", "Gong, Peng and Qi 2010"
)
_bayesian = partial(Record, source=_SENSITIVITY, credible=True)
BAYESIAN_HYBRID = _bayesian("Bayesian hybrid EL", f"Bayesian hybrid {_EL}")
BAYESIAN_INFLUENCE = _bayesian(
    "Bayesian influence EL", f"Bayesian influence-function {_EL}"
)
DIRICHLET_WEIGHTS = _bayesian(
    "Bayesian EL, shared Dirichlet weights", f"Bayesian {_EL} with Dirichlet weights"
)
# These limits are in every textbook, so they need no source.
ORDER_STATISTICS = Record("order statistics", "order statistics", "")

PIVOT_REGION = Record("EL at", f"bootstrap-calibrated {_EL}", _YOUDEN)
PROFILED_REGION = Record(
    "EL profiled over",
    f"profiling the {_EL} of a fixed rule ({_YOUDEN}) over the plausible cutpoints",
)
BEST_INDEX = Record(
    "EL, allowing for the choice of cutpoint",
    f"{_EL} that allows for the choice of cutpoint",
)
ISOTONIC = Record(
    "isotonic likelihood ratio",
    "inverting the isotonic likelihood ratio of Banerjee and Wellner (2001)",
)
GENERALISED_PIVOTS = Record(
    "generalised pivots", "generalised pivots", "Weerahandi 1993"
)

FIXED_RULE = Record("EL at a fixed threshold", _EL, _YOUDEN)
MID_P_LIMITS = Record("mid-p", "the mid-p method", "Lancaster 1961")
EXACT_LIMITS = Record("Clopper-Pearson", "the exact method", "Clopper and Pearson 1934")
TWO_RATES = Record("mid-p likelihoods", "combining the two rates' mid-p limits")
SCORE_TEST = Record("paired score test", "the score method", "Tango 1998")
WILSON_LIMITS = Record("Wilson", "the score method", "Wilson 1927")

APPROXIMATE_LIMITS = Record(
    "binomial tails at the effective size",
    "inverting both binomial tails at the effective sample size, which is approximate",
    "after Korn and Graubard 1998",
)
DELONG = Record(
    "DeLong", "the normal approximation", "DeLong, DeLong and Clarke-Pearson 1988"
)
OBUCHOWSKI = Record(
    "Obuchowski",
    "the normal approximation for clustered or weighted data",
    "Obuchowski 1997",
)
PERCENTILE = Record(
    "percentile bootstrap", "the stratified percentile bootstrap", "Efron 1979"
)
