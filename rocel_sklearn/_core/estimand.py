"""The interface that an estimand implements to get confidence limits from the core."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from rocel_sklearn._core.design import Sizes
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import Influences, SampleData
from rocel_sklearn._numerics.batches import column, pick
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._persistence import Versioned
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

Bounds = tuple[float, float]


class PseudoValues(NamedTuple):
    """The pseudo-values for one limit, less the estimate.

    In a sample of n among N subjects in all, each is N / n times the influence.
    `observed` has an array for each sample, with an entry for each distinct value and a
    mean of zero. `unobserved` has one entry for each sample, along its last axis: that
    of the subject who would move the estimate furthest towards this limit. So the
    influence must be bounded.
    """

    observed: tuple[Floats, ...]
    unobserved: Floats
    #: The count that each unobserved subject is given, as if it had been observed.
    pseudo_count: float = 0.0


class Linearisation(NamedTuple):
    """An estimate, with the pseudo-values for its lower limit and for its upper one."""

    estimate: Any
    lower: PseudoValues
    upper: PseudoValues


class Estimand(Versioned, ABC):
    """A quantity that is, to first order, a mean over the subjects of some samples.

    The core supplies its limits, design corrections and paired differences. A subclass
    must define `record`, `name`, `prepare` and `linearise`. The last needs to accept
    batches only if its method offers `batch_functions`.
    """

    #: The procedure, and its form for a paired difference if that has been published.
    record: ClassVar[Record]
    paired_record: ClassVar[Record | None] = None
    #: Whether it uses only the order of a marker's values, or takes them as risks.
    reads: ClassVar[Literal["ranks", "probabilities"]] = "ranks"

    @property
    def depends_on_prevalence(self) -> bool:
        """Whether the classes' proportions matter. If so, subgroups of cases cannot
        share the controls. That is assumed, unless an estimand says otherwise."""
        return True

    @property
    @abstractmethod
    def name(self) -> str:
        """The parameter name that results display."""

    @abstractmethod
    def prepare(self, data: MarkerData) -> SampleData:
        """Return a marker's rows as the samples that the estimand is defined on."""

    @abstractmethod
    def linearise(self, *samples: Sample) -> Linearisation:
        """Return the estimate and the pseudo-values."""

    def estimate(self, *samples: Sample) -> Any:
        return self.linearise(*samples).estimate

    def support(self, *samples: Sample) -> Bounds:
        """Return the range of possible values."""
        return 0, 1

    @property
    def greater_is_better(self) -> bool:
        return True

    @property
    def useless(self) -> float | None:
        """Its null value, for an uninformative marker, or None if not unique."""
        return None

    def null_value(self, *samples: Sample) -> float | None:
        """Return an uninformative marker's value in samples like these, for a test."""
        return self.useless

    @property
    def rescaling(self) -> Bounds:
        """The offset and the factor that convert its values to the reported scale."""
        return 0.0, 1.0

    def on_scale(self, value: Any) -> Any:
        offset, stretch = self.rescaling
        return offset + stretch * value

    def bounds_on_limit(self, sizes: Sizes, edge: int) -> tuple[Profile, ...]:
        """Return profiles that widen the lower (`edge` 0) or upper (1) limit.

        They must not become narrower as a size falls.
        """
        return ()

    def least_discordance(self, estimate: float) -> float:
        """Return the least factor on the unobserved subject of a paired difference.

        With 1, the markers' correlation does not reduce that allowance.
        """
        return 1.0

    def condensed(
        self, data: Any, sizes: Sizes
    ) -> tuple[Sequence[Sample], float | None]:
        """Return resized samples and None, or coarsened ones and the exact estimate."""
        return data.resized(sizes), None

    def caveats(self, sizes: Sizes, level: float) -> list[RocelWarning]:
        """Return the warnings that samples of these effective sizes call for."""
        return []

    def bias(self, *samples: Sample) -> float:
        """Return the estimate's bias, which an average of many would not remove."""
        return 0.0

    def influences(self, data: SampleData) -> Influences:
        """Return the rows' influences, for each limit if the two differ."""
        _, lower, upper = self.linearise(*data.samples)
        sides = [lower] if lower.observed is upper.observed else [lower, upper]
        shares = [size / sum(data.design.sizes) for size in data.design.sizes]
        values = (
            column(share) * np.array([pick(side.observed[k], places) for side in sides])
            for k, (share, places) in enumerate(zip(shares, data.places(), strict=True))
        )
        worst = np.maximum(np.abs(lower.unobserved), np.abs(upper.unobserved)).T
        return data.influences(values, map(np.multiply, shares, worst))


def at_prevalence(given: float | None) -> str:
    """Return the end of a parameter's name, which states any given prevalence."""
    return "" if given is None else f" at prevalence {100 * given:.3g}%"
