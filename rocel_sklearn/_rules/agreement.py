"""A rule's agreement with a comparator that is not a reference standard."""

from dataclasses import dataclass

from rocel_sklearn._results.base import percent, updated
from rocel_sklearn._results.display import Line
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._rules.counted import CountedRule

#: Each measure of agreement, and the measure of accuracy that has the same formula.
AGREEMENTS = {
    "positive_agreement": "sensitivity",
    "negative_agreement": "specificity",
    "overall_agreement": "accuracy",
    "kappa": "kappa",
}
LABELS = {name: name.replace("_", " percent ") for name in AGREEMENTS}
_NOT_ACCURACY = (
    "The comparator is not a reference standard, so these measures describe agreement "
    "and not correctness: the two tests can agree and both be wrong."
)


def as_agreement(interval: Interval) -> Interval:
    """Rename an interval, or a difference, after the measure of agreement."""
    name = interval.parameter
    for own, formula in AGREEMENTS.items():
        name = name.replace(formula, LABELS[own])
    return updated(interval, parameter=name)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Agreement(CountedRule):
    """A rule's 2 by 2 table against a comparator, from ``ThresholdEL(agreement=True)``.

    The terms are those of the FDA's guidance on reporting studies of diagnostic tests
    (2007). The measures are given as proportions, from 0 to 1.

    Attributes
    ----------
    counts : named tuple
        Both positive (`tp`), only the test (`fp`), only the comparator (`fn`), and
        neither (`tn`).
    positive_agreement, negative_agreement : Interval
        The shares of the comparator's positives, and of its negatives, that the test
        gave the same result.
    overall_agreement, kappa : Interval
        The share of all the subjects, and Cohen's kappa. Both depend on the prevalence.
    rule : str
        The condition under which the test is positive.
    warnings : tuple of str
        The warnings that were given.

    See Also
    --------
    Accuracy : The table against the true status.

    Examples
    --------
    >>> from rocel_sklearn import ThresholdEL
    >>> test, comparator, counts = [1, 1, 0, 0], [1, 0, 1, 0], [40, 5, 4, 171]
    >>> model = ThresholdEL(agreement=True).fit(test, comparator, sample_weight=counts)
    >>> round(model.accuracy_.positive_agreement.estimate, 3)
    0.909
    """

    _labels = LABELS
    _stored = _drawn = tuple(AGREEMENTS)

    positive_agreement: Interval
    negative_agreement: Interval
    overall_agreement: Interval
    kappa: Interval

    def _counts(self) -> str:
        text = "both positive {}, only the test {}, only the comparator {}, neither {}"
        return text.format(*self.counts)

    def _notes(self) -> list[Line]:
        return [("Note", _NOT_ACCURACY), *super()._notes()]

    def _limits_sentences(self) -> list[str]:
        kappa = f", and those of kappa (Cohen 1960) by {self.kappa.record.cited()}"
        return [
            _NOT_ACCURACY,
            f"The {percent(self.confidence_level)} confidence limits of the percent "
            f"agreements were obtained by {self._rate().record.cited()}"
            + kappa * ("kappa" not in self.omitted)
            + ".",
        ]
