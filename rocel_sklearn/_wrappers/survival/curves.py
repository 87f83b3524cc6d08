"""The survival, or the cumulative incidence, of each risk group."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._core.design import Design
from rocel_sklearn._core.effective_size import design_sizes
from rocel_sklearn._core.sample_data import Influence
from rocel_sklearn._inputs.study import Study
from rocel_sklearn._plotting.legend import add_legend, guide, shared_entry
from rocel_sklearn._plotting.style import (
    axes_or_new,
    draw_series,
    guide_style,
    label_axes,
    last_colour,
    tint,
)
from rocel_sklearn._results.base import percent, updated
from rocel_sklearn._results.column_table import ColumnTable
from rocel_sklearn._results.display import Layout, listed
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import AnyArray, Axes, Floats, Ints
from rocel_sklearn._wrappers.survival.censoring import Censoring
from rocel_sklearn._wrappers.survival.follow_up import FollowUp

_DRAWN = 2000
_RECORDS = {
    "survival": Record(
        "Kaplan-Meier", "the product-limit estimate", "Kaplan and Meier 1958"
    ),
    "cumulative incidence": Record(
        "Aalen-Johansen", "the product-limit estimate", "Aalen and Johansen 1978"
    ),
}


def _effective_size(follow_up: FollowUp, design: Design, horizon: float) -> float:
    """Return the number of independent subjects, for the risk by the horizon."""
    if design.independent or design.n_subjects < 2:
        return float(design.weights[0].sum()) if design.independent else 1.0
    horizon = min(horizon, float(np.quantile(follow_up.times, 0.9, method="lower")))
    early, lost = follow_up.times < horizon, follow_up.statuses == 0
    censoring = Censoring(
        follow_up.times, early & lost, early & ~lost, design.weights[0]
    )
    outcomes = censoring.pseudo_outcomes(early & follow_up.events)
    return float(design_sizes(design, [Influence(outcomes[None], 1)]).marginal[0])


def _incidence(
    follow_up: FollowUp, design: Design, horizon: float, level: float
) -> dict[str, Floats]:
    """Return one group's cumulative incidence, with limits on the log-log scale."""
    times = np.union1d(follow_up.times, [0, min(horizon, follow_up.times.max())])
    places, size = (
        times.searchsorted(follow_up.times),
        _effective_size(follow_up, design, horizon),
    )

    def tally(weights: Any) -> tuple[AnyArray, AnyArray, AnyArray]:
        kinds = True, follow_up.events, follow_up.statuses > 0
        left, events, ended = (
            np.bincount(places, weights * x, times.size) for x in kinds
        )
        return left[::-1].cumsum()[::-1], events, ended

    at_risk, events, ended = tally(design.counts((size,))[0])
    free = np.append(1.0, np.cumprod((1 - ended / at_risk).clip(0))[:-1])
    risk = (free * events / at_risk).cumsum().clip(0, 1)
    # The delta method, which is Greenwood's formula if no events compete.
    first = ended / at_risk / np.where(at_risk - ended > 1e-9, at_risk - ended, np.inf)
    second, own = (
        free * events / at_risk**2,
        free**2 * events * (at_risk - events) / at_risk**3,
    )
    variance = risk**2 * first.cumsum() - 2 * risk * (risk * first + second).cumsum()
    variance += (risk**2 * first + 2 * risk * second + own).cumsum()
    inside = (risk > 0) & (risk < 1 - 1e-12)
    rest = np.where(inside, 1 - risk, 0.5)
    margin = ndtri((1 + level) / 2) * np.sqrt(variance.clip(0)) / (-rest * np.log(rest))
    low, high = (1 - rest ** np.exp(x.clip(-50, 50)) for x in (-margin, margin))
    # With no event yet, the limit is the mid-p one for those who are at risk.
    unseen = 1 - (1 - level) ** (1 / at_risk)
    counted = tally(design.row_counts[0])
    return {
        "time": times,
        "n_at_risk": counted[0].round().astype(np.int64),
        "n_events": counted[1].round().astype(np.int64),
        "estimate": risk,
        "low": np.where(inside, low, np.maximum.accumulate(low * inside) * (risk > 0)),
        "high": np.where(inside, high, np.where(risk > 0, 1, unseen)),
    }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurvivalCurves(ColumnTable):
    """The rows of each group are in order of time."""

    horizon: float = 0.0
    effective: bool = False

    def _groups(self) -> dict[str, Ints]:
        return {
            x: np.flatnonzero(self["group"] == x) for x in dict.fromkeys(self["group"])
        }

    def _layout(self) -> Layout:
        title = f"{self['parameter'][0]} at time {self.horizon:g}"
        title += f" ({percent(self._level)} limits)"
        cells: list[Any] = [("Group", "subjects", "events", title)]
        for name, rows in self._groups().items():
            early = rows[self["time"][rows] <= self.horizon]
            known = self["time"][early[-1]] == self.horizon
            known |= self["n_at_risk"][early[-1]] == self["n_events"][early[-1]]
            figures = (
                self._with_limits(early[-1]) if known else "nobody followed so long"
            )
            cells.append(
                (
                    name,
                    self["n_at_risk"][rows[0]],
                    self["n_events"][early].sum(),
                    figures,
                )
            )
        return Layout("Risk groups", cells, after=[("Method", self.method)])

    def _sentences(self) -> list[str]:
        return [
            f"The {self['parameter'][0]} in the groups {listed([*self._groups()])} was "
            f"given by {self.record.cited()}, with pointwise {percent(self._level)} "
            "limits on the log-log scale"
            + ", at each group's effective sample size" * self.effective
            + "."
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each group's curve, and its numbers at risk below. Returns the axes."""
        ax, end, groups = axes_or_new(ax, (6.5, 5)), self["time"].max(), self._groups()
        ax.set_xlim(-0.04 * end, 1.04 * end)
        ticks = [x for x in ax.get_xticks() if 0 <= x <= end]
        for place, (name, rows) in enumerate(groups.items()):
            kept = rows[np.unique(np.linspace(0, rows.size - 1, _DRAWN).astype(int))]
            time, estimate, low, high = (
                self[x][kept] for x in ("time", "estimate", "low", "high")
            )
            draw_series(ax, time, estimate, name, {"drawstyle": "steps-post"})
            ax.fill_between(time, low, high, step="post", **tint(ax))
            at_risk = np.append(self["n_at_risk"][rows], 0)[
                self["time"][rows].searchsorted(ticks)
            ]
            for tick, count in zip(ticks, at_risk, strict=True):
                ax.text(
                    tick,
                    -0.15 - 0.07 * place,
                    f"{count:,}",
                    color=last_colour(ax),
                    ha="center",
                    va="center",
                    fontsize="small",
                )
        ax.text(-0.03 * end, -0.08, "Number at risk", va="center", fontsize="small")
        ax.axhline(-0.03, **guide_style(ax))
        if self.horizon <= end:
            (line,) = ax.plot(
                [self.horizon] * 2, [0, 1], linestyle=":", **guide_style(ax)
            )
            shared_entry(ax, guide(line), "Horizon")
        ax.set(
            xticks=ticks,
            yticks=np.linspace(0, 1, 6),
            ylim=(-0.14 - 0.07 * len(groups), 1.03),
        )
        label_axes(
            ax, "Time", f"{self['parameter'][0]}, with {percent(self._level)} limits"
        )
        return add_legend(
            ax, "upper right" if self["parameter"][0] == "survival" else "upper left"
        )


def survival_curves(
    study: Study, codes: Ints, names: Sequence[str], horizon: float, level: float
) -> SurvivalCurves:
    """`codes` gives each of the study's rows its place among the groups' `names`."""
    follow_up, design = (
        study.labels.extra.take(study.row_numbers()),
        study.design.pooled(),
    )
    name = "cumulative incidence" if follow_up.competing.any() else "survival"
    parts: list[dict[str, AnyArray]] = []
    for code in np.unique(codes):
        rows = np.flatnonzero(codes == code)
        subjects = design.subjects and (design.subjects[0][rows],)
        own = Design((design.weights[0][rows],), subjects, design.sampled).of_samples(
            [0]
        )
        found = _incidence(follow_up.take(rows), own, horizon, level)
        if name == "survival":
            found |= {
                "estimate": 1 - found["estimate"],
                "low": 1 - found["high"],
                "high": 1 - found["low"],
            }
        size = found["time"].size
        about = {
            "parameter": np.full(size, name, object),
            "confidence_level": np.full(size, level),
        }
        parts.append({"group": np.full(size, names[code], object), **found, **about})
    columns = {key: np.concatenate([x[key] for x in parts]) for key in parts[0]}
    table = SurvivalCurves.of(columns, _RECORDS[name], study.labels.caveats)
    return updated(table, horizon=horizon, effective=not design.independent)
