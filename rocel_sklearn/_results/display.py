"""Results as rows for a data frame, as text and as HTML."""

import html
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rocel_sklearn._results.base import Frozen, updated
from rocel_sklearn._version import __version__
from rocel_sklearn._warnings import emit

#: A list of plain values for each column of a data frame.
Columns = dict[str, list[Any]]
#: A heading and its text.
Line = tuple[str, str]

# These classes stop MathJax from typesetting dollar signs in a user's names.
_NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'
_PROSE = ("Note",)


class Text(str):
    """A string that displays unquoted, with line breaks. It pickles as a `str`."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        style = 'style="white-space: pre-wrap"'
        return f"<pre {_NO_MATH} {style}>{html.escape(self)}</pre>"

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def report(title: str, rows: Iterable[Line]) -> Text:
    lines = [title]
    for heading, text in rows:
        # Only prose is wrapped, so that a number stays on the same line as its name.
        parts = (
            textwrap.wrap(text, 76, break_on_hyphens=False)
            if heading in _PROSE
            else [text]
        )
        lines += [f"  {heading:<10}{parts[0]}", *(f"{'':12}{p}" for p in parts[1:])]
    return Text("\n".join(lines))


def listed(names: Sequence[str], most: int = 10) -> str:
    """Join names as "a, b and c", and only count those beyond the first `most`."""
    if not names:
        return ""
    *others, last = [
        *names[:most],
        *[f"{len(names) - most} more"] * (len(names) > most),
    ]
    return f"{', '.join(others)} and {last}" if others else last


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return the lines of a text table, with each column padded to its widest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def exportable(value: Any) -> Any:
    """Return a label or a number in a type that JSON has, or else as text."""
    is_number = isinstance(value, np.number | np.bool_ | np.str_)
    value = (
        value.item() if is_number and not isinstance(value, np.timedelta64) else value
    )
    return value if isinstance(value, str | int | float | None) else str(value)


def columns_of(rows: Sequence[dict[str, Any]]) -> Columns:
    """Transpose a list of dicts with the same keys into a dict of lists."""
    return {key: [exportable(row[key]) for row in rows] for key in rows[0]}


def limits_row(
    parameter: str, estimate: float, low: float, high: float, result: Any
) -> dict[str, Any]:
    """Return the columns that every table of limits has."""
    return {
        "parameter": parameter,
        "estimate": float(estimate),
        "low": float(low),
        "high": float(high),
        "confidence_level": result.confidence_level,
        "method": result.method,
    }


def pvalue_text(pvalue: float) -> str:
    if pvalue < 0.001:
        return "p < 0.001"
    # Add digits until a p-value near 0.05 no longer rounds to exactly 0.05.
    digits = next((d for d in range(3, 9) if round(pvalue, d) != 0.05), 3)
    return f"p = {pvalue:.{digits}f}"


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.4g}"
    return str(value)


def _cell(value: Any) -> str:
    return html.escape(_text(value))


def html_table(caption: str, header: Iterable[str], rows: Iterable[Any]) -> str:
    def line(tag: str, cells: Iterable[Any]) -> str:
        start = f'<{tag} style="text-align: left; padding: 0.2em 0.8em">'
        return f"<tr>{''.join(f'{start}{_cell(x)}</{tag}>' for x in cells)}</tr>"

    style = 'style="caption-side: top; text-align: left; font-weight: bold"'
    return (
        f"<table {_NO_MATH}><caption {style}>{_cell(caption)}</caption>"
        f"<thead>{line('th', header)}</thead>"
        f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
    )


def html_notes(rows: Iterable[Line]) -> str:
    headed = ((f"<b>{_cell(x)}:</b> " * bool(x), _cell(text)) for x, text in rows)
    return "".join(f"<p {_NO_MATH}>{heading}{text}</p>" for heading, text in headed)


class Layout(NamedTuple):
    """What a result shows, as text and as HTML: a table between lines of notes."""

    caption: str
    #: The header, and then the rows.
    cells: Sequence[Sequence[Any]]
    before: Sequence[Line] = ()
    after: Sequence[Line] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reported(Frozen):
    """A public result. `release` is the version of the package that made it."""

    release: str = __version__
    warnings: tuple[str, ...] = ()

    def _layout(self) -> Layout:
        raise NotImplementedError

    def _warning_lines(self) -> list[Line]:
        return [("Warning", warning) for warning in self.warnings]

    def to_dict(self) -> Columns:
        """Return the results as lists, for a pandas or polars `DataFrame`."""
        raise NotImplementedError

    def methods_text(self) -> str:
        """Return sentences for a paper's Methods section, with citations."""
        raise NotImplementedError

    def summary(self) -> str:
        """Return the results as text, with the sample and any warnings."""
        caption, cells, before, after = self._layout()
        table = [("", x) for x in aligned([list(map(_text, row)) for row in cells])]
        return report(caption, [*before, *table, *after, *self._warning_lines()])

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        caption, cells, before, after = self._layout()
        table = html_table(caption, cells[0], cells[1:]) if cells else ""
        return html_notes(before) + table + html_notes([*after, *self._warning_lines()])


_Reported = TypeVar("_Reported", bound=Reported)


def layout_of(result: Reported) -> Layout:
    return result._layout()


def warned(result: _Reported, caveats: Sequence[Warning]) -> _Reported:
    """Emit the warnings, and return the result with them."""
    emit(caveats)
    return updated(result, warnings=tuple(map(str, caveats)))


ESTIMATE_COLUMNS = ("estimate", "low", "high")
