"""The HTML of a validation report. All text is escaped, and figures are embedded."""

import html
from typing import Any

from rocel_sklearn._plotting.embedding import embedded
from rocel_sklearn._results.display import (
    html_notes,
    html_table,
)
from rocel_sklearn._workflows.report.contents import (
    Block,
    Bullets,
    Figure,
    Grid,
    sections,
)

_STYLE = """
.rocel-report { max-width: 56em; margin: auto; padding: 0 1em 2em; color: #111;
  background: #fff; font: 16px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
.rocel-report h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em; }
.rocel-report img { max-width: 100%; height: auto; }
.rocel-report table { border-collapse: collapse; margin: 0.8em 0; }
.rocel-report th { border-bottom: 1px solid #888; }
.rocel-report td + td, .rocel-report th + th { overflow-wrap: normal; }
.rocel-report td:first-child { min-width: 6em; }
.rocel-report tbody tr:nth-child(even) { background: #f4f4f4; }
@media (max-width: 600px) {
  .rocel-report { padding: 0 0.2em 2em; }
  .rocel-report table { font-size: 13px; }
  .rocel-report th, .rocel-report td { padding: 0.2em 0.4em !important; }
}
@media print {
  .rocel-report { font-size: 10pt; }
  .rocel-report img { max-width: 49%; }
  .rocel-report table, .rocel-report img { break-inside: avoid; }
  .rocel-report h2 { break-after: avoid; }
}
"""


def _figure(figure: Figure) -> str:
    try:
        address = embedded(figure.draw, figure.size)
    except ImportError:
        return _html(
            f"The {figure.title} is missing, because figures need matplotlib. Install "
            "it with: pip install matplotlib"
        )
    return f'<img alt="{html.escape(figure.title)}" src="{address}">'


def _html(block: Block) -> str:
    if isinstance(block, Figure):
        return _figure(block)
    if isinstance(block, Grid):
        header, *rows = (
            [x if isinstance(x, str) else x.text for x in row] for row in block.cells
        )
        return html_table(block.caption, header, rows)
    if isinstance(block, Bullets):
        return f"<ul>{''.join(f'<li>{html.escape(x)}</li>' for x in block.texts)}</ul>"
    return (
        f"<p>{html.escape(block)}</p>" if isinstance(block, str) else html_notes(block)
    )


def _title(report: Any) -> str:
    name = "a risk model" if report.name == "Model" else report.name
    return html.escape(report.title or f"Validation of {name}")


def body(report: Any) -> str:
    """Return the page as a fragment, whose style does not reach outside it."""
    parts = "".join(
        f"<h2>{html.escape(heading)}</h2>{''.join(map(_html, blocks))}"
        for heading, blocks in sections(report)
    )
    return (
        f"<style>{_STYLE}</style>"
        '<div class="rocel-report tex2jax_ignore mathjax_ignore">'
        f"<h1>{_title(report)}</h1>{parts}</div>"
    )


def document(report: Any) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{_title(report)}</title></head><body>{body(report)}</body></html>\n"
    )
