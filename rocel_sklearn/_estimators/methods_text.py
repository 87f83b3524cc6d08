"""The sentences of a paper's Methods section, from a model's fitted attributes."""

from typing import Any

from rocel_sklearn._estimators.enrolment import Enrolment
from rocel_sklearn._regions.base import percent
from rocel_sklearn._regions.citations import limits_sentence, paragraph, source
from rocel_sklearn._regions.display import Text
from rocel_sklearn._regions.joint import JointRegion

_CUTPOINTS = {
    "kernel": "kernel-smoothed distributions",
    "empirical": "the observed distributions",
    "binormal": "a normal law for each group",
    "Box-Cox": "a normal law for each group after a Box-Cox transformation",
}


def _subject(model: Any) -> str:
    if hasattr(model, "coef_"):
        return (
            f"the linear combination of {model.coef_.size} markers that maximises the "
            "smoothed AUC"
        )
    name = model.marker_name_ or "the marker"
    return f"{name}, with {model.direction_} values indicating disease"


def _rule(model: Any) -> list[str]:
    """Say where the threshold came from, if the limits are about it."""
    if hasattr(model, "accuracy_"):
        return [f"The rule {model.rule_} was fixed beforehand."]
    if isinstance(region := model.confidence_region_, JointRegion):
        how = next(text for key, text in _CUTPOINTS.items() if key in region.method)
        index = getattr(model, "youden_interval_", None)
        what = index.parameter if index else "Youden index"
        return [f"The cutpoint maximised the {what} (Youden 1950) of {how}."]
    return []


def _limits(model: Any) -> list[str]:
    region = model.confidence_region_
    if isinstance(region, JointRegion):
        found = [
            f"The {percent(region.confidence_level)} joint confidence region for "
            f"sensitivity and specificity was obtained by {source(region.method)}."
        ]
    else:
        found = [limits_sentence(region, f"the {region.parameter}")]
    for name in ("threshold_interval_", "youden_interval_"):
        if interval := getattr(model, name, None):
            found.append(limits_sentence(interval, f"the {interval.parameter}"))
    if hasattr(model, "accuracy_"):
        found += model.accuracy_.limits_sentences()
    return found


def methods_of(model: Any, subject: str = "", notes: tuple[str, ...] = ()) -> Text:
    """Describe the fit. `subject` is what was judged, if not the model's own marker."""
    who, region = Enrolment.of_model(model), model.confidence_region_
    sentences = [
        f"In {who.sizes}, we assessed {subject or _subject(model)}.",
        *notes,
        *who.sentences(),
        *_rule(model),
        *_limits(model),
    ]
    corrected = "(corrected)" in region.method or hasattr(model, "accuracy_")
    return paragraph(sentences, region, corrected)
