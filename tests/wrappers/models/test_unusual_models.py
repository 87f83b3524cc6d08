"""Models that recode their labels, interpolate, or select their columns by name."""

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier, StackingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import rocel_sklearn as rs
from tests.helpers import panel

X, Y = panel(100, 100)
WEIGHTS = np.where(Y, 1, 2.5)
SAMPLED = rs.AUCEL(weighting="sampling")


def test_a_stack_s_recoded_label_is_not_taken_for_the_user_s():
    members = [("logistic", LogisticRegression())]
    stack = StackingClassifier(members, rs.LinearCombinationEL()).fit(X, Y + 1)
    found = rs.CrossValidatedMarker(stack, rs.AUCEL(), cv="prefit").fit(X, Y + 1)
    assert found.pos_label_ == 2


def test_a_search_that_chooses_without_the_weights_says_so():
    pipeline = make_pipeline(StandardScaler(), LogisticRegression())
    search = GridSearchCV(pipeline, {"logisticregression__C": [1]}, cv=2)
    with pytest.warns(rs.AssumptionWarning, match="chooses its settings without"):
        rs.CrossValidatedMarker(search, SAMPLED, cv=2).fit(X, Y, sample_weight=WEIGHTS)


def test_the_package_s_own_model_takes_sampling_weights_as_such():
    search = GridSearchCV(rs.LinearCombinationEL(), {"bandwidth": [1]}, cv=2)
    model = rs.CrossValidatedMarker(search, SAMPLED, cv=2)
    model.fit(X, Y, sample_weight=WEIGHTS)
    assert model.estimator_.best_estimator_.weighting_ == "sampling"
    assert search.estimator.weighting == "frequency"


def test_columns_that_a_model_selects_by_name_can_move_and_be_replaced():
    table = pd.DataFrame(X, columns=["a", "b", "unused"])
    chosen = make_column_transformer(("passthrough", ["a", "b"]))
    model = rs.CrossValidatedMarker(
        make_pipeline(chosen, LogisticRegression()), rs.AUCEL()
    ).fit(table, Y)
    new = table[["b", "a"]].assign(other=0.0)
    with pytest.warns(rs.InputWarning, match="not named as those seen in fit"):
        assert (model.predict(new) == model.predict(table)).all()


def test_a_function_of_each_value_does_not_depend_on_the_columns():
    steps = FunctionTransformer(np.arcsinh), QuadraticDiscriminantAnalysis()
    model = make_pipeline(*steps)
    first = rs.added_value(model, rs.AUCEL(), X, Y, columns=[0])
    last = rs.added_value(model, rs.AUCEL(), X[:, [1, 2, 0]], Y, columns=[2])
    assert [*first] == pytest.approx([*last])


def test_sorted_rows_are_noticed_under_a_model_that_interpolates():
    order, trees = X[:, 0].argsort(), ExtraTreesClassifier(20, random_state=0)
    model = rs.CrossValidatedMarker(trees, rs.AUCEL(), fold_covariance=False)
    with pytest.warns(rs.AssumptionWarning, match="follow the order"):
        model.fit(X[order], Y[order])
    assert roc_auc_score(Y, model.estimator_.predict_proba(X)[:, 1]) == 1
    assert not any("follow the order" in x for x in model.fit(X, Y).warnings_)
