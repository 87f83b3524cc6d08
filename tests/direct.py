"""Each evaluator's estimate at its default settings, computed without the package.

A function takes the scores, the labels and the weights.
"""

import numpy as np
from scipy.special import logit
from sklearn import metrics
from sklearn.linear_model import LogisticRegression


def censoring_weights(times, statuses, weights, horizon):
    """Return one over the Kaplan-Meier chance of being followed, or 0 if lost."""
    result = np.where((statuses == 0) & (times < horizon), 0.0, 1.0)
    for lost in np.unique(times[result == 0]):
        leaving = weights[(times == lost) & (statuses == 0)].sum()
        result[times > lost] *= 1 + leaving / weights[times > lost].sum()
    return result


def rates(x, y, w):
    """Return the false and the true positive rates of every threshold."""
    return metrics.roc_curve(y, x, sample_weight=w, drop_intermediate=False)[:2]


def partial_auc(x, y, w):
    mcclish = metrics.roc_auc_score(y, x, sample_weight=w, max_fpr=0.2)
    return (0.02 + (2 * mcclish - 1) * 0.18) / 0.2


def sensitivity(x, y, w):
    false, true = rates(x, y, w)
    return true[false <= 0.1 + 1e-9].max()


def specificity(x, y, w):
    false, true = rates(x, y, w)
    return 1 - false[true >= 0.9 - 1e-9].min()


def youden_index(x, y, w):
    false, true = rates(x, y, w)
    return (true - false).max()


def index_of_rule(x, y, w):
    return metrics.balanced_accuracy_score(y, x > 0.5, sample_weight=w, adjusted=True)


def indeterminate_share(x, y, w):
    false, true = rates(x, y, w)
    positive = np.average([false, true], axis=0, weights=np.bincount(y, w))
    not_ruled_out = positive[true >= 0.95 - 1e-9].min()
    return max(not_ruled_out - positive[false <= 0.05 + 1e-9].max(), 0)


def calibration_slope(x, y, w):
    model = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-12)
    return model.fit(logit(x)[:, None], y, sample_weight=w).coef_.item()


def volume(x, y, w):
    (a, b, c), (u, v, z) = ([values[y == k] for k in range(3)] for values in (x, w))
    below, above = u @ (a[:, None] < b), (b[:, None] < c) @ z
    return v @ (below * above) / (u.sum() * v.sum() * z.sum())


def multi_class_auc(x, y, w):
    areas = [metrics.roc_auc_score(y == k, x[:, k], sample_weight=w) for k in range(3)]
    return np.mean(areas)


MEASURES = {
    "AUCEL": lambda x, y, w: metrics.roc_auc_score(y, x, sample_weight=w),
    "AveragePrecisionEL": lambda x, y, w: metrics.average_precision_score(
        y, x, sample_weight=w
    ),
    "BayesianSensitivityEL": sensitivity,
    "BayesianSpecificityEL": specificity,
    "BrierScoreEL": lambda x, y, w: np.average((x - y) ** 2, weights=w),
    "GreyZoneEL": indeterminate_share,
    "LogLossEL": lambda x, y, w: metrics.log_loss(y, x, sample_weight=w),
    "MultiClassAUCEL": multi_class_auc,
    "NetBenefitEL": lambda x, y, w: np.average(
        (x >= 0.1) * (y - (1 - y) / 9), weights=w
    ),
    "PartialAUCEL": partial_auc,
    "RiskCalibration": calibration_slope,
    "SensitivityEL": sensitivity,
    "SpecificityEL": specificity,
    "ThresholdEL": index_of_rule,
    "VolumeEL": volume,
    "YoudenRegionEL": youden_index,
}
#: A posterior mean is near the observed rate, but has no closed form.
TOLERANCES = {"BayesianSensitivityEL": 0.15, "BayesianSpecificityEL": 0.15}
