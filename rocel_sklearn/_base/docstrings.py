"""Documentation that several estimators share, written once."""

import re
import textwrap
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)

_PARTS = {
    "marker": """\
marker : int, str or None, default=None
    The marker's position or name in a table X. None means that X is the marker
    itself, 1-D or one column.
direction : {"higher", "lower"}, default="higher"
    Which values mean disease. It is never chosen from the data.""",
    "common": """\
%level
variant : {"corrected", "published", "classical"}, default="corrected"
    "published" is the paper's procedure, for reproducing results. Its coverage is
    often below the nominal level. "classical" gives DeLong's limits for the AUC, and
    percentile bootstrap limits for a partial area or a rate. Other measures refuse it.
%labels""",
    "risks": """\
prevalence : float or None, default=None
    The population's prevalence, to which the classes of a case-control sample are
    weighted. By default, the sample's own.
marker : int, str or None, default=None
    The position or name of the column of probabilities. None if X has no other.""",
    "assurance": """\
assurance : float or None, default=None
    With 0.9, a threshold reaches its fixed rate in the population with probability at
    least 0.9 (Tong, Feng and Li 2018). The estimate and its limits then describe the
    chosen rule. Without it, a threshold misses its rate about half of the time.""",
    "level": """\
confidence_level : float, default=0.95
    The level of ``confidence_region_``.""",
    "labels": """\
pos_label : label or None, default=None
    The diseased label. None means ``classes_[1]``, the one that sorts last.
%policies""",
    "policies": """\
nan_policy : {"raise", "omit"}, default="raise"
    Whether an incomplete row is an error, or is left out of `fit` and `score`.
weighting : {"frequency", "sampling"}, default="frequency"
    What `sample_weight` means: a whole number of identical subjects, or the inverse
    of the probability of being sampled or verified, on any scale.""",
    "calibration": """\
calibration : {"auto", "bootstrap"}, default="auto"
    "bootstrap" takes the critical value from the statistic's bootstrap distribution
    in place of chi-square. It is slower, and depends on the seed.""",
    "resampling": """\
n_resamples : int, default=1000
    The number of resamples or posterior draws, up to a million.
n_jobs : int or None, default=None
    Workers for resampling. The result does not depend on it.
random_state : int, numpy generator or None, default=None
    The seed for resampling.
verbose : int, default=0
    Above 0, resampling and other long steps report their progress.""",
    "attributes": """\
threshold_ : float
    A subject strictly beyond it is called diseased.
rule_ : str
    That rule in words.
sensitivity_, specificity_ : float
    What `predict` achieves on the training data.
%sample""",
    "rate_parameters": """\
method : {"hybrid", "influence", "jackknife"}, default="hybrid"
    A binomial likelihood that allows for the estimated threshold, the likelihood of
    the influence function, or that of smoothed jackknife pseudo-values. Of these,
    only the published hybrid method resamples.
bandwidth : float, default=1.0
    Multiplies the last two methods' bandwidth. It does not affect the threshold.
%marker
%common
%calibration
%resampling""",
    "bayesian_parameters": """\
likelihood : {"hybrid", "influence"}, default="hybrid"
    The empirical likelihood, as in `SensitivityEL`.
prior : str or frozen scipy distribution, default="hellinger"
    "hellinger" and "entropy" are the paper's reference priors. "dirichlet" and
    "dirichlet_offset" put the prior on the subjects' weights; with the influence
    likelihood they use Monte Carlo. Or give a continuous distribution on [0, 1].
bandwidth : float, default=1.0
    Multiplies the influence likelihood's bandwidth. It does not move the threshold.
%marker
%common
%resampling""",
    "bayesian_attributes": """\
posterior_ : Posterior
    It has `pdf`, `cdf`, `sf`, `ppf`, `rvs` and `mean`.
bandwidth_ : tuple of float or None
    The influence function's kernel bandwidths for (controls, cases), on the normal
    scores scale unless ``variant="published"``.
%attributes""",
    "rate_references": """\
References
----------
Hai, Min and Qin (2020). Bayesian and influence function-based empirical
likelihoods for inference of sensitivity in diagnostic tests. Statistical Methods
in Medical Research 29, 3457-3491.""",
    "classes": """\
classes_ : ndarray
    The labels, sorted.
class_counts_ : dict
    The rows used in each class, counted with any frequency weights.
n_omitted_ : int
    The incomplete rows that were left out.
%table""",
    "sample": """\
auc_ : float
    The empirical AUC on the training data, with ties counted as half.
roc_curve_ : tuple of ndarray
    False and true positive rates, thinned to at most 2,000 points.
roc_thresholds_ : ndarray
    The threshold at each point. Subjects strictly beyond it are called diseased.
classes_ : ndarray of shape (2,)
    The two labels, sorted.
pos_label_ : label
    The diseased label.
n_cases_, n_controls_, n_omitted_ : int
    Rows used, and incomplete rows left out, counted with any frequency weights.
n_omitted_cases_, n_omitted_controls_ : int
    The incomplete rows of each class.
%table""",
    "table": """\
n_groups_ : int or None
    The number of subjects, if `groups` was given.
weighting_ : str or None
    The kind of weights, if there were any.
warnings_ : tuple of str
    The warnings that `fit` gave.
levels_ : dict
    Each ordered categorical's levels, coded from 0, by its position in ``columns_``.
columns_ : tuple of int
    The positions of the columns that are read.
n_features_in_ : int
    The number of columns in X.
feature_names_in_ : ndarray of str
    Their names, if X had them.""",
}


def _expanded(text: str) -> str:
    def part(match: re.Match[str]) -> str:
        return textwrap.indent(_expanded(_PARTS[match[2]]), match[1])

    return re.sub(r"^( *)%(\w+)$", part, text, flags=re.MULTILINE)


def documented(cls: _Class) -> _Class:
    """Replace each line such as ``%common`` in the class's docstring."""
    cls.__doc__ = _expanded(cls.__doc__ or "")
    return cls
