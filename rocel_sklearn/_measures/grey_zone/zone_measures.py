"""The measures of the three zones that two fixed cutoffs make."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._inputs.study import Study, read_study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.grey_zone.zone_table import (
    COUNTED_AS,
    INVALID,
    ZONES,
    ZoneTable,
)
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.undefined import UndefinedInterval
from rocel_sklearn._rules.two_by_two import RuleTable, zone_numbers
from rocel_sklearn._typing import AnyArray


def _recoded(data: MarkerData, rows: Iterable[AnyArray]) -> MarkerData:
    own = MarkerData.from_rows(tuple(x.astype(np.float64) for x in rows), data.design)
    return replace(
        own, fold_covariance=data.fold_covariance, model_variance=data.model_variance
    )


def zone_data(data: MarkerData, cuts: tuple[float, float]) -> MarkerData:
    """Return the data with each row's zone, by its number, in place of its marker."""
    return _recoded(data, (zone_numbers(x, cuts) for x in data.rows))


def with_invalid(study: Study, zones: MarkerData) -> tuple[Study, MarkerData]:
    """Put back the rows that `study` omitted for a missing marker, as a fourth zone."""
    codes = np.full(study.rows[0].size, float(len(ZONES)))
    codes[study.row_numbers()] = np.concatenate(zones.rows)
    whole = read_study(Table(codes), [0], study.labels, "omit")
    data = MarkerData.of(whole.controls[:, 0], whole.cases[:, 0], whole.design)
    return replace(
        study, counts=whole.counts, design=whole.design, rows=whole.rows
    ), data


def zone_rule(zones: MarkerData, zone: int, level: float) -> RuleTable:
    """Return the table of the rule that calls positive whoever is in one zone."""
    return RuleTable(_recoded(zones, (x == zone for x in zones.rows)), 0.5, level)


def two_way_table(
    zones: MarkerData, indeterminate: str, level: float
) -> RuleTable | None:
    """Count the results that are neither negative nor positive, as asked.

    Returns None if leaving them out leaves a class with fewer than two rows.
    """
    unclear = [x % 2 == 1 for x in zones.rows]
    if indeterminate != "exclude":
        pairs = zip(zones.rows, unclear, COUNTED_AS[indeterminate], strict=True)
        called = (np.where(other, positive, x == 2) for x, other, positive in pairs)
        return RuleTable(_recoded(zones, called), 0.5, level)

    def kept(parts: Any) -> Any:
        return parts and tuple(x[~k] for x, k in zip(parts, unclear, strict=True))

    design = replace(
        zones.design,
        weights=kept(zones.design.weights),
        subjects=kept(zones.design.subjects),
    )
    if min(x.sum() for x in design.row_counts) < 2:
        return None
    clear = replace(zones, design=design.of_samples([0], [1]))
    return RuleTable(_recoded(clear, (x == 2 for x in kept(zones.rows))), 0.5, level)


def _renamed(interval: Interval, parameter: str) -> Interval:
    if isinstance(interval, UndefinedInterval):
        interval = updated(interval, reason="nobody was in that zone")
    return updated(interval, parameter=parameter)


def zone_table(
    zones: MarkerData,
    has_zone: bool,
    invalid: bool,
    prevalence: float | None,
    interval: str,
    level: float,
) -> ZoneTable:
    """`zones` is from `zone_data`. With `invalid`, the table has a row for those."""
    names = (*ZONES, INVALID) if invalid else ZONES
    tables = {zone: zone_rule(zones, place, level) for place, zone in enumerate(names)}
    counted = {x: two_way_table(zones, x, level) for x in ("exclude", *COUNTED_AS)}
    two_way: dict[str, Any] = {
        k: x and x.accuracy(prevalence, interval) for k, x in counted.items()
    }
    if prevalence and two_way["exclude"]:
        # The clear results have another prevalence than the population. A predictive
        # value is the same wherever the others are put, if not with its own result.
        own = {"ppv": two_way["negative"].ppv, "npv": two_way["positive"].npv}
        two_way["exclude"] = updated(two_way["exclude"], **own)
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
        has_zone=has_zone,
        two_way=two_way,
    )
