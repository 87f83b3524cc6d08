"""A figure as text that a web page can hold."""

import base64
import io
from collections.abc import Callable
from typing import Any


def embedded(draw: Callable[[Any], Any], size: tuple[float, float]) -> str:
    """Return the data address of an SVG image, which `draw` makes on the given axes."""
    from matplotlib import rc_context
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    # A figure of its own leaves pyplot's state, and so a notebook's output, alone.
    figure, file = Figure(size, layout="constrained"), io.BytesIO()
    FigureCanvasAgg(figure)
    draw(figure.subplots())
    with rc_context({"svg.hashsalt": "rocel_sklearn"}):
        figure.savefig(file, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"
