"""The text that describes an adjustment for covariates."""

from dataclasses import dataclass

from rocel_sklearn._results.display import Line, listed
from rocel_sklearn._results.sample_description import Preparation


@dataclass(frozen=True)
class AdjustmentDescription(Preparation):
    """The covariates and the model by which a marker was adjusted."""

    covariates: tuple[str, ...]
    model: str
    modelled_variance: bool
    #: Each covariate's number of categories, or 0 for a measurement.
    categories: tuple[int, ...]
    approximation = "is for adjusted scores"

    @property
    def score(self) -> str:
        """The name of the adjusted marker."""
        if self.model == "strata":
            return "placement value"
        return "standardised " * self.modelled_variance + "residual"

    @property
    def _how(self) -> str:
        if self.model == "strata":
            return "placement values among the controls of the same stratum"
        curved = self.model == "spline" and not all(self.categories)
        kind = "natural cubic spline" if curved else "linear"
        pairs = zip(self.covariates, self.categories, strict=True)
        factors = [f"{name} as {count} categories" for name, count in pairs if count]
        spread = ", divided by a log-linear model of their spread"
        return (
            f"residuals from a {kind} regression among the controls"
            + (f", with {listed(factors)}" if factors else "")
            + spread * self.modelled_variance
        )

    def note(self) -> str:
        return f", adjusted for {listed(self.covariates)}"

    def lines(self) -> list[Line]:
        return [("Adjusted", f"for {listed(self.covariates)}, by {self._how}")]

    def sentences(self) -> list[str]:
        return [
            f"Marker values were adjusted for {listed(self.covariates)} by {self._how} "
            "(Janes and Pepe 2009). The limits included the error of that fitted model "
            "(this software's own method)."
        ]
