"""Warning categories, and the one place that raises them."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class RocelWarning(UserWarning):
    """Base class of every warning this package gives.

    See Also
    --------
    InputWarning : Input that may be a mistake.
    SmallSampleWarning : Too few subjects for the stated coverage.
    AssumptionWarning : An assumption that the data put in doubt.

    Examples
    --------
    >>> import warnings
    >>> from rocel_sklearn import RocelWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", RocelWarning)
    """


class InputWarning(RocelWarning):
    """The input was read in a way that may not be what was meant.

    See Also
    --------
    RocelWarning : The base of every warning of this package.

    Examples
    --------
    >>> from rocel_sklearn import InputWarning, RocelWarning
    >>> issubclass(InputWarning, RocelWarning)
    True
    """


class ReversedMarkerWarning(RocelWarning):
    """The marker's AUC is below 0.5: `direction` or `pos_label` may be wrong.

    See Also
    --------
    RocelWarning : The base of every warning of this package.

    Examples
    --------
    >>> import warnings
    >>> from rocel_sklearn import ReversedMarkerWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ReversedMarkerWarning)
    """


class SmallSampleWarning(RocelWarning):
    """There are too few subjects for the stated confidence.

    See Also
    --------
    RocelWarning : The base of every warning of this package.

    Examples
    --------
    >>> from rocel_sklearn import RocelWarning, SmallSampleWarning
    >>> issubclass(SmallSampleWarning, RocelWarning)
    True
    """


class TiesWarning(RocelWarning):
    """Tied marker values change what the result means.

    See Also
    --------
    RocelWarning : The base of every warning of this package.

    Examples
    --------
    >>> from rocel_sklearn import RocelWarning, TiesWarning
    >>> issubclass(TiesWarning, RocelWarning)
    True
    """


class DegenerateDataWarning(RocelWarning):
    """The data sit on a boundary, such as perfect separation or a constant group.

    See Also
    --------
    RocelWarning : The base of every warning of this package.

    Examples
    --------
    >>> from rocel_sklearn import DegenerateDataWarning, RocelWarning
    >>> issubclass(DegenerateDataWarning, RocelWarning)
    True
    """


class AssumptionWarning(RocelWarning):
    """A model or a procedure does not suit the data.

    See Also
    --------
    RocelWarning : The base of every warning of this package.

    Examples
    --------
    >>> from rocel_sklearn import AssumptionWarning, RocelWarning
    >>> issubclass(AssumptionWarning, RocelWarning)
    True
    """


class ResamplingWarning(RocelWarning):
    """`n_resamples` is too few for the confidence level.

    See Also
    --------
    RocelWarning : The base of every warning of this package.

    Examples
    --------
    >>> from rocel_sklearn import ResamplingWarning, RocelWarning
    >>> issubclass(ResamplingWarning, RocelWarning)
    True
    """


_LIBRARIES = {"rocel_sklearn", "sklearn", "joblib"}
_QUIET = ContextVar("quiet", default=False)


@contextmanager
def quiet() -> Iterator[None]:
    """Silence inner fits whose own limits are not reported. Safe across threads."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def distinct(caveats: Iterable[RocelWarning]) -> list[RocelWarning]:
    """Return the warnings without those that repeat an earlier one's text."""
    return list({str(caveat): caveat for caveat in caveats}.values())


def emit(caveats: Iterable[Warning]) -> None:
    """Give each warning, pointing at the first line outside the libraries."""
    if not caveats or _QUIET.get():
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        level, frame = level + 1, frame.f_back
    for caveat in caveats:
        warnings.warn(caveat, stacklevel=level)
