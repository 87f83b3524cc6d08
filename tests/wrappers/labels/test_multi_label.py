"""Several labels, against scikit-learn's averages and each label's own analysis."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.metrics import average_precision_score, recall_score, roc_auc_score
from sklearn.model_selection import KFold, RepeatedKFold
from sklearn.multiclass import OneVsRestClassifier
from sklearn.multioutput import MultiOutputClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

import rocel_sklearn as rs

RNG = np.random.default_rng(0)
Y = 1 * (RNG.random((600, 3)) < [0.1, 0.3, 0.5])
X = RNG.normal(Y * [2, 1, 0.3])
FOLDS, AUC = KFold(3), rs.MultiLabel(rs.AUCEL())


@pytest.mark.parametrize("average", ["macro", "weighted"])
@pytest.mark.parametrize(
    ("evaluator", "direct"),
    [(rs.AUCEL(), roc_auc_score), (rs.AveragePrecisionEL(), average_precision_score)],
)
def test_the_average_has_the_spread_of_a_bootstrap(evaluator, direct, average):
    model = rs.MultiLabel(evaluator, average=average).fit(X, Y)
    assert model.estimate_ == pytest.approx(direct(Y, X, average=average))
    assert model.score(X, Y) == pytest.approx(model.estimate_)
    rows = np.random.default_rng(0).integers(600, size=(200, 600))
    error = np.std([model.score(X[x], Y[x]) for x in rows])
    assert np.ptp([*model.confidence_region_]) / 3.92 == pytest.approx(error, rel=0.15)
    assert [*model.label_intervals_[1]] == [
        *evaluator.fit(X[:, 1], Y[:, 1]).confidence_region_
    ]
    region = model.confidence_region_
    assert region.pvalue(region.at_level(0.8).low) == pytest.approx(0.2)


def test_copies_of_one_label_are_no_more_precise_than_it_is():
    model = AUC.fit(X[:, [1] * 4], Y[:, [1] * 4])
    assert [*model.confidence_region_] == pytest.approx(
        [*model.label_intervals_[0]], abs=1e-3
    )


@pytest.mark.parametrize("average", ["macro", "weighted"])
def test_weights_and_groups_are_repeated_rows(average):
    model, counts = rs.MultiLabel(rs.AUCEL(), average=average), 1 + np.arange(600) % 2
    rows = np.repeat(np.arange(600), counts)
    expected = [*model.fit(X[rows], Y[rows]).confidence_region_]
    assert [*model.fit(X, Y, sample_weight=counts).confidence_region_] == pytest.approx(
        expected
    )
    rows, expected = np.tile(np.arange(600), 2), [*model.fit(X, Y).confidence_region_]
    assert [
        *model.fit(X[rows], Y[rows], groups=rows).confidence_region_
    ] == pytest.approx(expected, abs=1e-4)


def test_columns_are_matched_by_name_and_reported_by_name():
    scores, y = (pd.DataFrame(x, columns=["a", "b", "c"]) for x in (X, Y))
    model = AUC.fit(scores[["c", "a", "b"]], y)
    assert model.estimate_ == pytest.approx(roc_auc_score(Y, X))
    assert json.loads(json.dumps(model.to_dict()))["label"] == [
        "average",
        "a",
        "b",
        "c",
    ]
    assert len(model.plot().get_yticks()) == 4
    assert "600 subjects with 3 labels" in model.methods_text()


def test_a_label_without_cases_is_named_and_can_be_left_out():
    y = Y * [1, 0, 1]
    with pytest.raises(ValueError, match=r"unlike 1 \(0 cases.*absent='omit'"):
        AUC.fit(X, y)
    model = rs.MultiLabel(rs.AUCEL(), absent="omit")
    with pytest.warns(rs.InputWarning, match="left out of the average"):
        assert model.fit(X, y).estimate_ == pytest.approx(
            roc_auc_score(Y[:, ::2], X[:, ::2])
        )
    forest = RandomForestClassifier(5, random_state=0)
    assert [
        *rs.CrossValidatedMarker(forest, model, cv=2).fit(X, y).label_intervals_
    ] == [0, 2]


def test_a_class_that_a_test_set_lacks_is_named_and_can_be_left_out():
    y = X.argmax(axis=1)
    trained, kept = GaussianNB().fit(X[:, :2], y), y != 1
    risks, y = trained.predict_proba(X[kept, :2]), y[kept]
    with pytest.raises(ValueError, match=r"class 1 has no subject.*absent='omit'"):
        rs.MultiClassAUCEL().fit(risks, y)
    expected = np.mean([roc_auc_score(y == k, risks[:, k]) for k in (0, 2)])
    model = rs.MultiClassAUCEL(absent="omit")
    with pytest.warns(rs.InputWarning, match="class 1 has no subject"):
        assert model.fit(risks, y).estimate_ == pytest.approx(expected)
    wrapped = rs.CrossValidatedMarker(trained, model, cv="prefit")
    assert wrapped.fit(X[kept, :2], y).estimate_ == pytest.approx(expected)


def test_each_label_uses_the_rows_in_which_it_is_known():
    y = np.where(np.arange(1800).reshape(600, 3) % 7, Y, np.nan)
    model = rs.MultiLabel(rs.AUCEL(nan_policy="omit")).fit(X, y)
    each = [roc_auc_score(a[a == a], b[a == a]) for a, b in zip(y.T, X.T, strict=True)]
    assert model.estimate_ == pytest.approx(np.mean(each))


@pytest.mark.parametrize("kind", [MultiOutputClassifier, OneVsRestClassifier])
@pytest.mark.parametrize("cv", [FOLDS, "prefit"])
def test_a_model_gives_each_label_what_its_own_model_would(kind, cv):
    brier, models = rs.BrierScoreEL(), [LogisticRegression(), GaussianNB()]
    joint = [kind(x).fit(X, Y) for x in models]
    alone = [x.fit(X, Y[:, 1]) for x in models]
    found = rs.CrossValidatedMarker(joint[0], rs.MultiLabel(brier), cv=cv).fit(X, Y)
    expected = rs.CrossValidatedMarker(alone[0], brier, cv=cv).fit(X, Y[:, 1])
    assert [*found.label_intervals_[1]] == pytest.approx([*expected.confidence_region_])
    assert (found.predict(X) == joint[0].predict(X)).all()
    assert found.score(X, Y) == pytest.approx(
        found.evaluator_.score(found.score_samples(X), Y)
    )
    assert "macro Brier score" in found.summary()
    twice = [kind(x).fit(X, Y[:, [1, 1]]) for x in models]
    gap = rs.compare_models(rs.MultiLabel(brier), X, Y[:, [1, 1]], models=twice, cv=cv)
    own = rs.compare_models(brier, X, Y[:, 1], models=alone, cv=cv)
    assert gap.estimate == pytest.approx(own.estimate)
    assert 0.7 < np.ptp([*gap]) / np.ptp([*own]) < 1.001
    assert gap.parameter == "difference in macro Brier score"


def test_default_folds_with_groups_and_a_decision_function():
    model = rs.CrossValidatedMarker(OneVsRestClassifier(RidgeClassifier()), AUC)
    model.fit(X, Y, groups=np.arange(600) // 2)
    assert model.estimate_ == pytest.approx(roc_auc_score(Y, model.oof_scores_))
    assert len(model.plot().get_yticks()) == 4


def test_other_estimators_point_here():
    with pytest.raises(ValueError, match="MultiLabel"):
        rs.AUCEL(marker=0).fit(X, Y)
    with pytest.raises(TypeError, match="one label at a time"):
        rs.subgroup_table(AUC, X, Y, by=Y[:, 0])


def test_the_bias_of_average_precision_does_not_average_out_over_many_labels():
    """A useless marker's true value is the prevalence, and its estimate is higher."""
    rng = np.random.default_rng(0)
    y = rng.random((500, 200)) < 0.04
    found = rs.MultiLabel(rs.AveragePrecisionEL()).fit(rng.normal(size=y.shape), y)
    assert found.confidence_region_.low < 0.04 < found.estimate_ - 0.008


@pytest.mark.parametrize("cv", ["prefit", FOLDS])
def test_predict_applies_the_threshold_that_was_reported(cv):
    trained = OneVsRestClassifier(LogisticRegression()).fit(X, Y)
    rule = rs.MultiLabel(rs.ThresholdEL(threshold=0.2), measure="sensitivity")
    model = rs.CrossValidatedMarker(trained, rule, cv=cv).fit(X, Y)
    assert (model.predict(X) == (trained.predict_proba(X) > 0.2)).all()
    recall = recall_score(Y, model.predict(X), average="macro")
    assert model.score(X, Y) == pytest.approx(recall)
    assert model.estimate_ == pytest.approx(recall, abs=0.02 * (cv != "prefit") + 1e-12)
    assert "score > 0.2" in model.summary()
    assert "score > 0.2" in model.methods_text()
    assert "decision function" not in " ".join(model.warnings_)
    model.set_params(evaluator=rs.MultiLabel(rs.SensitivityEL())).fit(X, Y)
    with pytest.raises(ValueError, match="each label alone"):
        model.predict(X)


def test_a_given_threshold_on_a_decision_function():
    trained = OneVsRestClassifier(RidgeClassifier()).fit(X, Y)
    model = rs.CrossValidatedMarker(
        trained, rs.MultiLabel(rs.ThresholdEL(), measure="f1")
    )
    with pytest.raises(ValueError, match="scale differs between folds"):
        model.fit(X, Y)
    with pytest.warns(rs.AssumptionWarning, match="not to its probability"):
        model.set_params(cv="prefit").fit(X, Y)
    model.set_params(evaluator__evaluator__threshold=0).fit(X, Y)
    assert (model.predict(X) == trained.predict(X)).all()


def test_a_model_of_several_labels_needs_ones_for_cases():
    trained = MultiOutputClassifier(GaussianNB()).fit(X, Y + 1)
    other = rs.MultiLabel(rs.AUCEL(pos_label=2))
    with pytest.raises(ValueError, match="1 for a case"):
        rs.CrossValidatedMarker(trained, other).fit(X, Y + 1)
    with pytest.raises(ValueError, match="trained on labels of 0 and 1"):
        rs.CrossValidatedMarker(trained, AUC, cv="prefit").fit(X, Y)


def test_labels_in_another_order_are_matched_by_name_or_refused():
    expected, y = roc_auc_score(Y, X), pd.DataFrame(Y)
    model = rs.MultiLabel(rs.AUCEL()).fit(pd.DataFrame(X)[[2, 0, 1]], y)
    assert model.estimate_ == pytest.approx(expected)
    assert model.score(pd.DataFrame(X), y[[1, 2, 0]]) == pytest.approx(expected)
    model = rs.CrossValidatedMarker(OneVsRestClassifier(GaussianNB()), AUC).fit(X, y)
    with pytest.raises(ValueError, match="another order"):
        model.score(X, y[[1, 2, 0]])


def test_the_text_counts_every_row_when_labels_omit_different_ones():
    y = np.where(np.arange(600)[:, None] // 100 == np.arange(3), np.nan, Y)
    model = rs.MultiLabel(rs.AUCEL(nan_policy="omit")).fit(X, y)
    assert "In 600 subjects" in model.methods_text()
    assert "from its complete rows" in model.methods_text()
    assert "up to 100" in model.summary()
    model.fit(X, y, groups=np.arange(600) // 2)
    assert "600 records of 300 subjects" in model.methods_text()


@pytest.mark.parametrize("seed", range(3))
def test_the_reported_repeat_has_the_median_weighted_average(seed):
    average = rs.MultiLabel(rs.AveragePrecisionEL(), average="weighted")
    model = rs.CrossValidatedMarker(
        KNeighborsClassifier(), average, fold_covariance=False
    )
    splits = [*RepeatedKFold(n_splits=2, n_repeats=5, random_state=seed).split(X)]
    each = [
        model.set_params(cv=splits[k : k + 2]).fit(X, Y).estimate_
        for k in range(0, 10, 2)
    ]
    assert model.set_params(cv=splits).fit(X, Y).estimate_ == np.median(each)
