"""Legends that keep the user's entries, avoid mathtext and do not cover data."""

import textwrap
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary, WeakSet

from rocel_sklearn._typing import Axes

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.legend import Legend

_LOCATIONS = (
    "lower right",
    "upper right",
    "upper left",
    "lower left",
    "upper center",
    "lower center",
    "center right",
    "center left",
)
# The labels of this package's legend entries, and which of them have been shown.
_LABELS: "WeakKeyDictionary[Artist, str]" = WeakKeyDictionary()
_SHOWN: "WeakSet[Artist]" = WeakSet()
_SHARED: "WeakSet[Artist]" = WeakSet()
_GUIDES: "WeakSet[Artist]" = WeakSet()
# The legends that were placed inside their axes, and each one's preferred location.
_INSIDE: "WeakKeyDictionary[Legend, str]" = WeakKeyDictionary()
# The fraction of its height by which an axes was shrunk to fit a legend below it.
_SHRINKAGE: "WeakKeyDictionary[Axes, float]" = WeakKeyDictionary()


class _Entry(NamedTuple):
    handle: Any
    text: str
    math: bool


def entry(artist: Any, text: str) -> Any:
    """Label an artist with literal text, which also works in a user's own legend."""
    # matplotlib typesets between dollar signs, and hides a label that starts with "_".
    artist.set_label(" " * text.startswith("_") + text.replace("$", r"\$"))
    _LABELS[artist] = text
    return artist


def shared_entry(ax: Axes, artist: Any, text: str) -> Any:
    """Add an entry after those of the curves, unless the axes already have it."""
    taken = any(_LABELS.get(other) == text for other in ax.get_children())
    _SHARED.add(artist)
    return artist if taken else entry(artist, text)


def guide(artist: Any) -> Any:
    """Mark an artist as a reference line, which the legend is allowed to cover."""
    _GUIDES.add(artist)
    return artist


def _entries(ax: Axes) -> list[_Entry]:
    from matplotlib import rcParams

    entries = [
        _Entry(handle, _LABELS[handle], False)
        if handle in _LABELS
        else _Entry(handle, label, rcParams["text.parse_math"])
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    ]
    entries.sort(key=lambda x: x.handle in _SHARED)
    legend = ax.get_legend()
    before = [
        _Entry(handle, text.get_text(), text.get_parse_math())
        for handle, text in (
            zip(legend.legend_handles, legend.get_texts(), strict=True)
            if legend
            else ()
        )
    ]
    known = {x.text for x in entries} | {x.handle.get_label() for x in entries}
    # A legend below its axes may have had its lines broken.
    known = {" ".join(text.split()) for text in known}
    if any(" ".join(x.text.split()) not in known for x in before):
        # The user chose these entries, so only new ones of ours are added.
        entries = before + [
            x for x in entries if x.handle in _LABELS and x.handle not in _SHOWN
        ]
    return entries


def _covers_data(ax: Axes, legend: "Legend") -> bool:
    box = legend.get_window_extent().padded(2)
    frame = ax.get_window_extent().padded(3)
    if not (frame.contains(box.x0, box.y0) and frame.contains(box.x1, box.y1)):
        return True
    shapes: list[Any] = [(x, x.get_path(), False) for x in ax.lines]
    shapes += [(x, x.get_path(), True) for x in ax.patches]
    for collection in ax.collections:
        filled = len(collection.get_facecolor()) > 0
        shapes += [(collection, path, filled) for path in collection.get_paths()]
        points = collection.get_offset_transform().transform(collection.get_offsets())
        if box.count_contains(points):
            return True
    for artist, path, filled in shapes:
        drawn = artist.get_transform().transform_path(path)
        # A marker-only line has a connected path, but only its vertices are drawn.
        dots = getattr(artist, "get_linestyle", str)() == "None"
        if artist not in _GUIDES and (
            box.count_contains(drawn.vertices)
            or (not dots and drawn.intersects_bbox(box, filled))
        ):
            return True
    return False


def _wrap_to_panel(ax: Axes, legend: "Legend") -> None:
    """Break the legend's lines until it is no wider than its share of the figure."""
    figure: Any = ax.figure
    share, panel = 1.0, ax.get_subplotspec()
    if panel is not None:
        share = len(panel.colspan) / panel.get_gridspec().ncols
    if figure.get_layout_engine() is None:
        box = ax.get_position(original=True)
        share = min(share, 1.27 * box.width)
    texts = [(x, x.get_text()) for x in legend.get_texts() if not x.get_parse_math()]
    for width in range(60, 8, -2):
        if legend.get_window_extent().width <= 0.92 * share * figure.bbox.width:
            return
        for text, original in texts:
            lines = (
                textwrap.fill(x, width, break_long_words=False, break_on_hyphens=False)
                for x in original.splitlines()
            )
            text.set_text("\n".join(lines))


def _place_below(ax: Axes, legend: "Legend") -> None:
    """Put the legend under the x label, shrinking the axes if no layout will."""
    from matplotlib.transforms import ScaledTranslation

    figure: Any = ax.figure
    drop = (ax.xaxis.label.get_fontsize() * 1.6 + 20) / 72  # type: ignore[operator]
    below = ax.transAxes + ScaledTranslation(0, -drop, figure.dpi_scale_trans)
    legend.set_loc("upper center")
    legend.set_bbox_to_anchor((0.5, 0), below)
    _wrap_to_panel(ax, legend)
    if figure.get_layout_engine() is None:
        box = ax.get_position(original=True)
        whole = box.height / (1 - _SHRINKAGE.get(ax, 0))
        # The margin below the panel holds the axis label, unless it is very narrow.
        margin = (box.y1 - whole) * figure.bbox.height / figure.dpi
        inches = max(0.2, drop + 0.12 - margin)
        pixels = legend.get_window_extent().height + inches * figure.dpi
        needed = pixels / figure.bbox.height
        share = _SHRINKAGE[ax] = min(needed / whole, 0.6)
        height = whole * (1 - share)
        ax.set_position((box.x0, box.y1 - height, box.width, height))
        ax.set_in_layout(True)
        return
    # A layout measures margins from the panel's edge, which square axes may not reach.
    ax.set_anchor("S")
    if others := [x for x in figure.axes if x.get_legend() in _INSIDE]:
        # The layout engine shrinks every panel, so other legends may no longer fit.
        figure.get_layout_engine().execute(figure)
        for other in others:
            if first := _INSIDE.pop(other.get_legend(), None):
                _place(other, other.get_legend(), first)


def _place(ax: Axes, legend: Any, first: str) -> None:
    # Reading the limits brings them up to date.
    ax.get_xlim()
    ax.apply_aspect()
    for place in (first, *_LOCATIONS):
        legend.set_loc(place)
        if not _covers_data(ax, legend):
            _INSIDE[legend] = first
            return
    _place_below(ax, legend)


def add_legend(ax: Axes, first: str = _LOCATIONS[0], columns: int = 1) -> Axes:
    """Draw the legend where it covers no data, preferring the location `first`."""
    entries, old = _entries(ax), ax.get_legend()
    if not entries:
        return ax
    legend = ax.legend(
        [x.handle for x in entries],
        ["?"] * len(entries),
        title=old.get_title().get_text() or None if old else None,
        ncols=columns,
        fontsize="small",
        handlelength=2.3,
        framealpha=1,
    )
    for text, x in zip(legend.get_texts(), entries, strict=True):
        text.set(text=x.text, parse_math=x.math)
    _SHOWN.update(x for x in ax.get_children() if x in _LABELS)
    _place(ax, legend, first)
    return ax
