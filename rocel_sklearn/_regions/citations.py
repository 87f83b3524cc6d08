"""The words and the sources that go with each method's name, for a Methods section."""

from collections.abc import Iterable
from typing import Any

from rocel_sklearn._regions.base import percent
from rocel_sklearn._regions.display import Text

_SENSITIVITY = "Hai, Min and Qin 2020"
_YOUDEN = "Adimari, To, Chiogna, Scatozza and Facchiano 2024"
# A method is described by the first of these that its name holds.
_SOURCES = {
    "Bayesian hybrid EL": f"Bayesian hybrid empirical likelihood ({_SENSITIVITY})",
    "Bayesian EL": (
        f"Bayesian empirical likelihood with Dirichlet weights ({_SENSITIVITY})"
    ),
    "Bayesian influence EL": (
        f"Bayesian influence-function empirical likelihood ({_SENSITIVITY})"
    ),
    "hybrid EL": "hybrid empirical likelihood (Qin, Davis and Jing 2011)",
    "influence-function EL": (
        f"influence-function empirical likelihood ({_SENSITIVITY})"
    ),
    "smoothed jackknife EL": (
        "smoothed jackknife empirical likelihood (Gong, Peng and Qi 2010)"
    ),
    "jackknife EL": "jackknife empirical likelihood (Adimari and Chiogna 2012)",
    "smoothed EL": "smoothed empirical likelihood (Chen, Vexler and Markatou 2015)",
    "EL profiled": (
        f"empirical likelihood ({_YOUDEN}), profiled over the plausible cutpoints"
    ),
    "EL at a fixed threshold": f"empirical likelihood ({_YOUDEN})",
    "EL at the": f"bootstrap-calibrated empirical likelihood ({_YOUDEN})",
    "choice of cutpoint": (
        "empirical likelihood (Owen 2001), allowing for the choice of cutpoint"
    ),
    "isotonic": "the isotonic likelihood ratio (Banerjee and Wellner 2001)",
    "generalised pivots": "generalised pivots (Weerahandi 1993)",
    "order statistics": "order statistics",
    "mid-p likelihoods": "joining the two rates' mid-p limits (Lancaster 1961)",
    "mid-p": "the mid-p method (Lancaster 1961)",
    "Clopper-Pearson": "the exact method (Clopper and Pearson 1934)",
    "score test": "the score method (Tango 1998)",
}
_CORRECTED = (
    "The software's corrections to the published procedure were applied; they are set "
    "out in its manual."
)


def source(method: str) -> str:
    """Return a method's name in full, with its citation."""
    return next(words for key, words in _SOURCES.items() if key in method)


def limits_sentence(result: Any, what: str) -> str:
    """Say how the limits of `what` were made."""
    kind = "credible" if hasattr(result, "posterior") else "confidence"
    priors = [x.split(" (")[0] for x in result.method.split(", ") if " prior" in x]
    prior = "".join(f", with the {x}" for x in priors).replace("own", "authors' own")
    prior = prior.replace("hellinger", "Hellinger").replace("dirichlet", "Dirichlet")
    how = "".join(f", {x}" for x in result.method.split(", ") if "calibrated by" in x)
    return (
        f"The {percent(result.confidence_level)} {kind} limits of {what} were "
        f"obtained by {source(result.method)}{prior}{how}."
    )


def paragraph(sentences: Iterable[str], result: Any, corrected: bool) -> Text:
    """Join the sentences, and add the variant and the release."""
    software = f"Analyses used rocel_sklearn {result.release}, in Python."
    return Text(" ".join([*sentences, software, *[_CORRECTED] * corrected]))
