"""The measures of the three zones that two fixed cutoffs make."""

from dataclasses import replace

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._measures.grey_zone.zone_table import ZONES, ZoneTable
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._rules.accuracy import UndefinedInterval
from rocel_sklearn._rules.two_by_two import RuleTable, zone_numbers


def zone_rule(
    data: MarkerData, cuts: tuple[float, float], zone: int, level: float
) -> RuleTable:
    """Return the table of the rule that calls positive whoever is in one zone."""
    rows = tuple(1.0 * (zone_numbers(x, cuts) == zone) for x in data.rows)
    inside = MarkerData.from_rows(rows, data.design)
    inflations = {x: vars(data)[x] for x in ("fold_covariance", "model_variance")}
    return RuleTable(replace(inside, **inflations), 0.5, level)


def _renamed(interval: Interval, parameter: str) -> Interval:
    if isinstance(interval, UndefinedInterval):
        interval = updated(interval, reason="nobody was in that zone")
    return updated(interval, parameter=parameter)


def zone_table(
    data: MarkerData,
    cuts: tuple[float, float],
    prevalence: float | None,
    interval: str,
    level: float,
) -> ZoneTable:
    tables = {
        zone: zone_rule(data, cuts, place, level) for place, zone in enumerate(ZONES)
    }
    return ZoneTable(
        counts={zone: (x.counts.tp, x.counts.fp) for zone, x in tables.items()},
        share={
            zone: x.positive_share(f"{zone} share", prevalence, interval)
            for zone, x in tables.items()
        },
        likelihood_ratio={
            zone: _renamed(
                x.of_rates("lr_positive", ""), f"{zone} zone's likelihood ratio"
            )
            for zone, x in tables.items()
        },
        probability={
            zone: _renamed(
                x.predictive("ppv", prevalence, interval),
                f"probability of disease if {zone}",
            )
            for zone, x in tables.items()
        },
        prevalence=prevalence or tables[ZONES[0]].prevalence,
        prevalence_given=prevalence is not None,
        has_zone=cuts[0] < cuts[1],
    )
