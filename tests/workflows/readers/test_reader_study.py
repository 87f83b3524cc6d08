"""Reader studies, against MRMCaov's published analysis and a literal jackknife."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

import rocel_sklearn as rs


def readings(readers=5, subjects=60):
    rng = np.random.default_rng(0)
    modality, reader, subject = np.indices((2, readers, subjects)).reshape(3, -1)
    y = subject % 3 == 0
    skill = rng.normal(1 + 0.3 * np.arange(2)[:, None], 0.4, (2, readers))
    x = rng.normal(rng.normal(size=subjects)[subject] + skill[modality, reader] * y)
    columns = {"reader": reader, "subject": subject, "modality": modality}
    return pd.DataFrame({"x": x.round(), "y": y, **columns})


DATA = readings()


def analyse(data, model=None, **settings):
    design = {"readers": "reader", "groups": "subject", "modalities": "modality"}
    model = model or rs.AUCEL(marker="x")
    return rs.reader_study(model, data, data["y"], **design | settings)


def aucs(data):
    """Return each reader's AUC, with a row for each modality."""
    cells = data.groupby(["modality", "reader"])[["x", "y"]]
    return cells.apply(lambda z: roc_auc_score(z.y, z.x)).unstack().to_numpy()


def literal(values, count=60):
    """Return the mean of `values(data)` over readers, its variance and its freedom."""
    own = values(DATA)
    left_out = np.array([values(DATA[DATA.subject != k]) for k in range(count)])
    covariance = np.cov(left_out.T, bias=True) * (count - 1)
    shared = max(covariance[~np.eye(own.size, dtype=bool)].mean(), 0)
    between = own.var(ddof=1) / own.size
    return own.mean(), between + shared, (own.size - 1) * (1 + shared / between) ** 2


def test_the_study_of_van_dyke(shared):
    data = shared("data/van_dyke.csv").rename(
        columns={"rating": "x", "truth": "y", "case": "subject"}
    )
    study = analyse(data)
    found = study.difference(1, 2)
    assert [study.mean(x).estimate for x in (1, 2)] == pytest.approx(
        [0.89704, 0.94084], abs=1e-5
    )
    assert [found.estimate, *found] == pytest.approx(
        [-0.0438, -0.08796, 0.00036], abs=1e-5
    )
    assert (round(found.df, 2), round(found.pvalue(0), 4)) == (15.26, 0.0517)
    assert analyse(data, random_readers=False).difference(1, 2).pvalue(0) < 0.05


@pytest.mark.parametrize("alone", [False, True])
def test_a_difference_is_that_of_a_literal_jackknife(alone):
    def values(data):
        first, second = aucs(data)
        return first - (second[0] if alone else second)

    mean, variance, freedom = literal(values)
    data = DATA[(DATA.modality == 0) | (DATA.reader == 0)] if alone else DATA
    expected = stats.t.interval(0.95, freedom, mean, np.sqrt(variance))
    assert [*analyse(data).difference(0, 1)] == pytest.approx(expected, abs=1e-6)


def test_a_single_reader_s_mean_is_that_reader_s_own_interval():
    data = DATA[(DATA.modality == 0) | (DATA.reader == 0)]
    own = data[data.modality == 1]
    expected = rs.AUCEL().fit(own.x, own.y).confidence_region_
    assert [*analyse(data).mean(1)] == pytest.approx([*expected])
    assert "taken as fixed" in analyse(data).methods_text()


def test_other_readers_in_each_modality_are_not_paired():
    apart = DATA.assign(reader=DATA.reader + 5 * DATA.modality)
    found = analyse(apart).difference(0, 1)
    shuffled = apart.assign(reader=apart.reader.replace({5: 6, 6: 5}))
    assert found.estimate == pytest.approx(-np.diff(aucs(DATA).mean(axis=1))[0])
    assert [*analyse(shuffled).difference(0, 1)] == pytest.approx([*found])


def test_missing_readings_are_left_out_and_reported():
    gaps = DATA.assign(x=DATA.x.mask(np.arange(600) % 7 == 0))
    study = analyse(gaps, rs.AUCEL(marker="x", nan_policy="omit"))
    assert study.to_dict()["estimate"] == pytest.approx(aucs(gaps.dropna()).T.ravel())
    assert [*study.difference(0, 1)] == [*analyse(gaps.dropna()).difference(0, 1)]
    assert "Not every reader read every subject" in study.methods_text()
    with pytest.warns(rs.InputWarning, match=r"leaves out reader\(s\) 4"):
        found = analyse(DATA[(DATA.reader < 4) | (DATA.modality == 0)]).difference(0, 1)
    assert [*found] == pytest.approx([*analyse(DATA[DATA.reader < 4]).difference(0, 1)])


def test_readers_who_make_no_error_still_get_limits():
    rule = rs.ThresholdEL(marker="x")
    study = analyse(DATA.assign(x=1.0 * DATA.y), rule, measure="sensitivity")
    assert [*study.mean(0)] == pytest.approx([0.05 ** (1 / 20), 1])
    assert study.difference(0, 1).high == pytest.approx(3 / 100, abs=1e-4)
    assert len(study.plot().lines) == 13


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (DATA[(DATA.reader > 0) | ~DATA.y], {}, "For reader 0 in modality 0"),
        (
            DATA.assign(reader=DATA.reader.mask(DATA.index == 3)),
            {},
            "readers has a miss",
        ),
        (DATA, {"readers": "radiologist"}, "readers='radiologist' is not a column"),
    ],
)
def test_a_design_that_cannot_be_analysed_is_refused(data, settings, message):
    with pytest.raises(ValueError, match=message):
        analyse(data, **settings)


def test_without_modalities_and_at_another_level():
    own = DATA[DATA.modality == 0]
    study = rs.reader_study(
        rs.AUCEL(), own.x, own.y, readers=own.reader, groups=own.subject
    )
    assert [*study.mean()] == pytest.approx([*analyse(DATA).mean(0)])
    assert [*study.at_level(0.8).mean()] == pytest.approx([*study.mean().at_level(0.8)])
    assert json.loads(json.dumps(study.to_dict()))["reader"] == [0, 1, 2, 3, 4]
    with pytest.raises(ValueError, match="Name one of the modalities 0 and 1"):
        analyse(DATA).mean()


def test_the_text_says_what_was_done():
    study = analyse(DATA)
    for result in study, study.mean(0), study.difference(1, 0):
        assert "for 5 random readers, with jackknife" in result.methods_text()
        assert "design effects" not in result.methods_text()
    assert "not paired" not in study.summary() + study.methods_text()
    rule = analyse(DATA, rs.ThresholdEL(marker="x", threshold=0.5))
    assert "linearised jackknife" in rule.methods_text()
    apart = analyse(DATA.assign(reader=DATA.reader + 5 * DATA.modality))
    assert "No reader read both 0 and 1" in apart.summary()
    assert "the readers were not paired" in apart.methods_text()


def test_a_column_for_each_reader_is_refused_with_the_remedy():
    wide = DATA[DATA.modality == 0].pivot(index="subject", columns="reader", values="x")
    wide = wide.rename(columns=str).mask(wide.to_numpy() > 3)
    with pytest.raises(ValueError, match="reshape it first"):
        rs.reader_study(
            rs.AUCEL(), wide, wide.index % 3 == 0, readers=[*wide], groups=wide.index
        )


@pytest.mark.filterwarnings("ignore::rocel_sklearn.RocelWarning")
def test_nearly_perfect_readers_have_nearly_the_limits_of_perfect_ones():
    reader, subject = np.indices((5, 100)).reshape(2, -1)
    y, design = subject % 2, {"readers": reader, "groups": subject}
    perfect = stats.beta.ppf(0.05, 50, 1)
    for shift in 4, 4.5, 5, 9:
        x = np.random.default_rng(0).normal(shift * y)
        assert (
            0.9
            < rs.reader_study(rs.AUCEL(), x, y, **design).mean().low
            < perfect + 1e-9
        )
    for measure in "sensitivity", "youden_index", "mcc":
        study = rs.reader_study(rs.ThresholdEL(), y, y, measure=measure, **design)
        assert study.mean().low == pytest.approx(perfect)


def test_the_scale_of_a_partial_area_only_changes_its_units():
    raw, whole = (
        analyse(DATA, rs.PartialAUCEL(marker="x", bounds=(0, 0.1), scale=x))
        for x in ("raw", "normalized")
    )
    assert [*raw.difference(0, 1)] == pytest.approx(
        0.1 * np.array([*whole.difference(0, 1)])
    )
    assert [*raw.mean(0)] == pytest.approx(0.1 * np.array([*whole.mean(0)]))


def test_a_model_alone_is_not_counted_among_the_random_readers():
    data = DATA[(DATA.modality == 0) | (DATA.reader == 0)]
    data = data.assign(reader=data.reader + 9 * data.modality)
    assert "for 5 random readers" in analyse(data).methods_text()
