"""Two markers' operating points, with the subjects' rows still matched."""

from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.marker_data import side_by_side
from rocel_sklearn._core.method import Pair
from rocel_sklearn._measures.rate.operating_point import Target
from rocel_sklearn._numerics.ranks import same_ranking
from rocel_sklearn._warnings import RocelWarning


class PairedPoints:
    """The operating `points` of two `markers`, oriented to fix the specificity.

    `counts` are the rows' weights, scaled to the effective sizes of the difference.
    `kept` is the fraction of information left after allowing for fold covariance.
    """

    def __init__(self, markers: Pair, target: Target) -> None:
        self.markers = target.orient(markers[0]), target.orient(markers[1])
        self.target = target
        _, sizes, inflation, *_ = effective_sizes(target.influences, *self.markers)
        self.kept = 1 / inflation
        self.counts = self.markers[0].design.counts(sizes)
        rocs = (marker.roc.resized(*sizes) for marker in self.markers)
        self.points = list(map(target.point_on, rocs))

    @property
    def same(self) -> bool:
        return same_ranking(*side_by_side(self.markers))

    def caveats(self, level: float) -> list[RocelWarning]:
        """Return the two markers' warnings, without repeats."""
        alone = (self.target.points(marker)[0] for marker in self.markers)
        unique = {str(x): x for point in alone for x in point.caveats(level)}
        return list(unique.values())
