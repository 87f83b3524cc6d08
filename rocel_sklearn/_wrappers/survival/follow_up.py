"""Reading y as each subject's time of follow-up, and the status at that time."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocel_sklearn._inputs.cells import CellError, as_array, is_missing, to_numbers
from rocel_sklearn._inputs.labels import plain
from rocel_sklearn._inputs.sampling import Sampling, numbered, raise_if_any
from rocel_sklearn._inputs.spelling import normal_form
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._results.display import listed
from rocel_sklearn._typing import AnyArray, Bools, Floats, Ints
from rocel_sklearn._warnings import InputWarning, RocelWarning

_FORMS = (
    "Pass two columns, time and then status, as with frame[['time', 'status']], or "
    "scikit-survival's structured array. A status of 0 or False means censored."
)
_DATE = re.compile(r"\s*\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b")
_TIME_NAME = re.compile("time|duration|day|week|month|year", re.I)
_MAX_STATUS = 20


@dataclass(frozen=True)
class FollowUp:
    """Each row's time, and its status: 0 if censored, or else the kind of event."""

    times: Floats
    statuses: Floats
    #: The status of the event of interest.
    cause: float
    #: The matrix of a Cox model of censoring, and the names of the columns in it.
    covariates: Floats | None = None
    covariate_names: tuple[str, ...] = ()

    @property
    def events(self) -> Bools:
        return np.asarray(self.statuses == self.cause)

    @property
    def competing(self) -> Bools:
        return np.asarray((self.statuses > 0) & ~self.events)

    def event_free(self, horizon: float) -> Bools:
        """Say who is known to have had no event by the horizon."""
        at_horizon = (self.times == horizon) & (self.statuses == 0)
        return np.asarray((self.times > horizon) | at_horizon)

    def take(self, rows: Ints) -> "FollowUp":
        covariates = None if self.covariates is None else self.covariates[rows]
        return replace(
            self,
            times=self.times[rows],
            statuses=self.statuses[rows],
            covariates=covariates,
        )

    def structured(self) -> AnyArray:
        """Return scikit-survival's form of y, in which a competing event censors."""
        result = np.empty(self.times.size, [("event", bool), ("time", float)])
        result["event"], result["time"] = self.events, self.times
        return result


def _fields(y: AnyArray) -> tuple[AnyArray, AnyArray]:
    """Find the time by its type or name. Otherwise it is second, as in sksurv."""
    first, second = y.dtype.names or ()
    named = [bool(_TIME_NAME.search(x)) for x in (first, second)]
    if y[first].dtype != bool and (y[second].dtype == bool or named == [True, False]):
        return y[first], y[second]
    return y[second], y[first]


def _time_and_status(y: Any) -> tuple[AnyArray, AnyArray]:
    if y is None:
        raise ValueError(
            "This estimator requires y to be passed, but the target y is None. "
            f"{_FORMS}"
        )
    if isinstance(y, np.ndarray) and y.dtype.names:
        if len(y.dtype.names) != 2 or y.ndim != 1:
            raise ValueError(f"y has the fields {y.dtype.names}. {_FORMS}")
        return _fields(y)
    if isinstance(y, tuple) and len(y) == 2 and np.size(y[0]) == np.size(y[1]) > 2:
        return as_array(y[0]).ravel(), as_array(y[1]).ravel()
    try:
        table = Table(y)
    except ValueError:
        raise ValueError(f"y is not a table of times and statuses. {_FORMS}") from None
    if table.n_columns != 2:
        raise ValueError(f"y has {table.n_columns} column(s). {_FORMS}")
    return table.cells(0), table.cells(1)


def _refuse_dates(cells: AnyArray) -> None:
    cell = next((x for x in cells[:100] if not is_missing(x)), None)
    kind = type(cell).__name__.lower()
    if "timedelta" in kind:
        raise ValueError(
            "The times in y are timedeltas, not numbers. Convert these durations to "
            "the unit of `horizon`, as with times.dt.days."
        )
    if re.match("date|timestamp", kind) or _DATE.match(str(cell)):
        raise ValueError(
            f"y holds dates, such as {cell}, where durations are needed. Subtract each "
            "subject's date of entry, as with (end - start).dt.days."
        )


def _numbers(cells: AnyArray, what: str, remedy: str) -> Floats:
    _refuse_dates(cells)
    try:
        return to_numbers(cells)
    except CellError as error:
        raise ValueError(
            f"The {what} {error.cell!r} in row {error.row} of y is not a number. "
            f"{remedy}"
        ) from None


def _named_statuses(
    cells: AnyArray, cause: Any, censored: tuple[Any, ...]
) -> tuple[Floats, int]:
    """Return codes for statuses that are named, and the code of the `cause`."""
    codes, missing, _ = numbered(cells)
    labels = list(map(plain, cells[np.unique(codes, return_index=True)[1]]))
    forms = [None if is_missing(x) else normal_form(x) for x in labels]
    present = [x for x in dict.fromkeys(forms) if x is not None]
    shown = listed([repr(labels[forms.index(x)]) for x in present])
    lost, event = set(map(normal_form, censored)), normal_form(cause)
    if len(present) > _MAX_STATUS:
        raise ValueError(f"y has {len(present)} different statuses. {_FORMS}")
    if cause is not None and event not in present:
        raise ValueError(f"cause={cause!r} is not a status in y, which holds {shown}.")
    if not censored and len(present) <= 2:
        lost = set(present) - {event}
    elif len(present) > 1 and not lost & set(present):
        raise ValueError(
            f"The statuses in y are {shown}. Say which of them means censored, with "
            f"`censored`; got {listed(list(map(repr, censored or [None])))}."
        )
    events = [x for x in present if x not in lost]
    if event in lost or (cause is None and len(events) != 1):
        raise ValueError(
            f"The statuses in y are {shown}. Name the event of interest with `cause`. "
            "It must not be one that means censored."
        )
    numbers = np.array([events.index(x) + 1.0 if x in events else 0.0 for x in forms])
    code = 1 if cause is None else events.index(event) + 1
    return np.where(missing, np.nan, numbers[codes]), code


def _could_be_statuses(values: Floats, most: float) -> bool:
    return bool(((values >= 0) & (values <= most) & (values == values.round())).all())


def _check_order(times: Floats, statuses: Floats) -> None:
    """Raise if the statuses are not codes, or the times look more like codes."""
    valid = _could_be_statuses(statuses, _MAX_STATUS)
    # Real times are seldom all 0 to 2, while there are more kinds of status than that.
    suspect = _could_be_statuses(times, 2 if valid else _MAX_STATUS)
    if suspect and (not valid or np.unique(statuses).size > 3):
        raise ValueError(
            "The columns of y look swapped: the first holds a few codes, and the "
            f"second looks like times. {_FORMS}"
        )
    if not valid:
        raise ValueError(
            f"The statuses in y run from {statuses.min():g} to {statuses.max():g}. "
            "Code "
            f"them as 0 for censored, and whole numbers up to {_MAX_STATUS} for the "
            "kinds of event."
        )


def _cause(statuses: Floats, cause: int | None) -> float:
    counts = np.bincount(statuses.astype(np.intp), minlength=1)
    kinds = (np.flatnonzero(counts[1:]) + 1).tolist()
    if not kinds:
        raise ValueError("y has no event: every status is 0, which means censored.")
    shown = listed(list(map(str, kinds)))
    if cause is None and len(kinds) > 1:
        recode = " If 1 means censored, as it can in R, subtract 1 from the statuses."
        raise ValueError(
            f"y has several kinds of event, with the statuses {shown}. Name the one of "
            f"interest, as with cause={kinds[0]}." + recode * (not counts[0])
        )
    if cause is not None and cause not in kinds:
        raise ValueError(
            f"cause={cause} is not a status in y, whose events have the status {shown}."
        )
    return float(cause or kinds[0])


def coding_caveats(statuses: Floats) -> list[RocelWarning]:
    """Warn of statuses that may follow R's coding, with 1 for censored."""
    if (statuses.min(), statuses.max()) != (1, 2):
        return []
    return [
        InputWarning(
            "The statuses in y are 1 and 2, so nobody is censored and one of them is "
            "a competing event. If 1 means censored, as it can in R, subtract 1 from "
            "the statuses and leave `cause` unset."
        )
    ]


def read_follow_up(
    y: Any,
    n_rows: int,
    horizon: float,
    coding: tuple[Any, tuple[Any, ...]],
    nan_policy: str,
    sampling: Sampling,
    can_omit: bool,
) -> tuple[FollowUp, Bools]:
    """Validate y. Also return the rows that lack it, or have a weight of zero.

    `coding` is the status of the event of interest, and those that mean censored.
    """
    (first, second), (cause, censored) = _time_and_status(y), coding
    if first.size != n_rows:
        raise ValueError(
            f"X has {n_rows} rows and y has {first.size}: found inconsistent numbers "
            "of samples. Pass a time and a status for each row."
        )
    times = _numbers(first, "time", f"Check the order of the columns. {_FORMS}")
    if first.dtype.kind == "f":
        # A time of float32(1.1) is at the horizon 1.1, though it is slightly larger.
        with np.errstate(over="ignore"):
            times = np.where(first == first.dtype.type(horizon), horizon, times)
    if censored or isinstance(cause, str):
        statuses, cause = _named_statuses(second, cause, censored)
    else:
        remedy = (
            "Name the statuses, as with censored='Alive' and cause='Dead', or code "
            "them as 0 for censored and 1 for an event."
        )
        statuses = _numbers(second, "status", remedy)
    known = sampling.keep(~(np.isnan(times) | np.isnan(statuses)))
    if nan_policy == "raise" or not known.any():
        omit = "set nan_policy='omit'" if can_omit else "remove those rows"
        remedy = f"Supply it, or {omit}."
        for values, what in ((times, "time"), (statuses, "status")):
            missing = sampling.keep(np.isnan(values))
            raise_if_any(missing, "y", f"a missing {what} (NaN)", remedy)
    remedy = "A time is the duration from entry to the event or to the last contact."
    raise_if_any(known & (times < 0), "y", "a negative time", remedy)
    raise_if_any(known & np.isinf(times), "y", "an infinite time", remedy)
    _check_order(times[known], statuses[known])
    return FollowUp(times, statuses, _cause(statuses[known], cause)), ~known
