"""Colours, line styles, labels and ticks shared by all plots."""

from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakSet

from rocel_sklearn._plotting.legend import entry
from rocel_sklearn._typing import Axes, Floats

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.lines import Line2D

# The Okabe-Ito palette, which is safe for colour-blind readers, without its yellow.
_COLOURS = (None, "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (7, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))
_SERIES: "WeakSet[Line2D]" = WeakSet()


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (5, 4)) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib, which is the `plot` extra of rocel_sklearn. "
            "Install it with: pip install matplotlib"
        ) from error
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _is_dark(ax: Axes) -> bool:
    from matplotlib.colors import to_rgba

    *face, opacity = to_rgba(ax.get_facecolor())
    # With no background, light text shows that the page behind is dark.
    text = to_rgba(ax.xaxis.label.get_color())[:3]
    return sum(face) < 1.5 if opacity else sum(text) > 1.5


def ink(ax: Axes) -> str:
    """Return black, or white on a dark background."""
    return "white" if _is_dark(ax) else "black"


def grey(ax: Axes, lightness: float) -> str:
    """Return a grey, from the `ink` at 0 to its opposite at 1."""
    return f"{1 - lightness if _is_dark(ax) else lightness:g}"


def guide_style(ax: Axes) -> dict[str, Any]:
    return {"color": grey(ax, 0.7), "linewidth": 0.7}


def count_as_series(line: "Line2D") -> None:
    _SERIES.add(line)


def _series(ax: Axes) -> list["Line2D"]:
    return [line for line in ax.lines if line in _SERIES]


def next_style(ax: Axes) -> dict[str, Any]:
    count = len(_series(ax))
    return {
        "color": _COLOURS[count % len(_COLOURS)] or ink(ax),
        "linestyle": _DASHES[count % len(_DASHES)],
    }


def user_style(line: dict[str, Any]) -> dict[str, Any]:
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    return dict(normalize_kwargs(line, Line2D))


def draw_series(
    ax: Axes, x: Floats, y: Floats, label: str, line: dict[str, Any]
) -> None:
    """Draw a curve in the next unused style, which the keywords `line` override."""
    style = next_style(ax) | user_style(line)
    text = style.pop("label", label)
    (drawn,) = ax.plot(x, y, **style)
    count_as_series(drawn)
    # As in matplotlib, a user's label that is empty or starts with "_" gets no entry.
    if "label" not in line or str(text or "_")[0] != "_":
        entry(drawn, str(text))


def last_colour(ax: Axes) -> Any:
    return _series(ax)[-1].get_color()


def tint(ax: Axes) -> dict[str, Any]:
    """Return the style of a fill that belongs to the last curve."""
    return {"color": last_colour(ax), "alpha": 0.14, "linewidth": 0}


def label_axes(ax: Axes, x: str, y: str) -> None:
    # Names may come from users' columns: a "$" in one is not mathematics.
    ax.set_xlabel(x[:1].upper() + x[1:], parse_math=False)
    ax.set_ylabel(y[:1].upper() + y[1:], parse_math=False)


def _tick_text(ax: Axes, which: str, names: list[str], place: float, _: Any) -> str:
    # Axes that share these ticks draw labels of their own, and may be added later.
    for other in getattr(ax, f"get_shared_{which}_axes")().get_siblings(ax):
        for tick in getattr(other, f"{which}axis").get_major_ticks(len(names)):
            tick.label1.set_parse_math(False)
            tick.label2.set_parse_math(False)
    return names[round(place)] if 0 <= round(place) < len(names) else ""


def text_ticks(ax: Axes, which: str, names: list[str]) -> None:
    """Put the user's names at 0, 1, 2 and so on along the "x" or "y" axis."""
    from matplotlib.ticker import FuncFormatter

    axis = getattr(ax, f"{which}axis")
    axis.set_ticks(range(len(names)))
    axis.set_major_formatter(FuncFormatter(partial(_tick_text, ax, which, names)))


def limits_label(interval: Any) -> str:
    return f"{100 * interval.confidence_level:.6g}% interval"


def plain_log_ticks(axis: "Axis", least: float = 0.0) -> None:
    """Label a log axis in plain numbers. It may be linear from 0 up to `least`."""
    from matplotlib.ticker import NullFormatter

    from rocel_sklearn._plotting.ticks import SpacedLogLocator

    axis.set_major_locator(SpacedLogLocator(least))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
