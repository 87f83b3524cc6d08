"""Work that can take long reports its progress, but only when asked."""

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB

import rocel_sklearn as rs
from tests.helpers import follow_up

X, TIMES = follow_up()
Y, SUBJECTS = X[:, 0] + X[::-1, 0] > 0, np.arange(len(X)) // 2
RISKS = 1 / (1 + np.exp(-X[:, 0]))
AUC, RATE = rs.AUCEL(marker=0), rs.SensitivityEL(marker=0)
CALLS = {
    "subgroups": lambda **k: rs.subgroup_table(AUC, X, Y, by=SUBJECTS % 2, **k),
    "pairs": lambda **k: rs.compare_all_markers(rs.AUCEL(), X, Y, **k),
    "screen": lambda **k: rs.screen_markers(rs.AUCEL(), X, Y, **k),
    "band": lambda **k: rs.roc_band(RATE, X, Y, **k),
    "curves": lambda **k: rs.compare_curves(RATE, X, Y, specificities=[0.4, 0.6], **k),
    "decisions": lambda **k: rs.decision_curve(rs.NetBenefitEL(), RISKS, Y, **k),
    "cutoffs": lambda **k: rs.threshold_table(
        rs.ThresholdEL(), RISKS, Y, thresholds=[0.4, 0.5], groups=SUBJECTS, **k
    ),
    "horizons": lambda **k: rs.horizon_table(
        rs.TimeDependent(AUC, horizon=1, cause=1), X, TIMES, horizons=[2, 3], **k
    ),
    "planning": lambda **k: rs.sample_size(AUC, auc=0.8, width=0.3, **k),
    "report": lambda **k: rs.validation_report(GaussianNB(), X, Y, cv=2, **k),
    "classes": lambda **k: rs.MultiClassAUCEL(**k).fit(X[:, :2], Y),
    "combination": lambda **k: rs.LinearCombinationEL(**k).fit(X, Y),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_progress_is_reported_when_asked(call, capsys):
    call()
    assert not any(capsys.readouterr())
    call(verbose=1)
    assert "Done" in "".join(capsys.readouterr())
    with pytest.raises(ValueError, match="verbose"):
        call(verbose=-1)
