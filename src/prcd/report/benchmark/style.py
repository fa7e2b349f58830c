"""The look of every figure."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

import matplotlib as mpl
import seaborn as sns
from matplotlib.figure import Figure

_TRUETYPE = 42
"""Many venues refuse Matplotlib's default for PDFs, which is Type 3."""


@contextmanager
def theme() -> Iterator[None]:
    """The project's style, without changing the caller's."""
    settings = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    with (
        sns.axes_style("whitegrid", {"grid.color": "#e8e8e8"}),
        sns.plotting_context("paper", font_scale=1.1),
        mpl.rc_context(settings),  # type: ignore[arg-type]
    ):
        yield


def empty_figure(reason: str) -> Figure:
    figure = Figure((7.5, 0.6))
    figure.text(0.5, 0.5, reason, ha="center", va="center", color="#666666")
    return figure


def render(figure: Figure, file_format: str = "png") -> bytes:
    """The same figure always gives the same bytes."""
    buffer = BytesIO()
    metadata = {"CreationDate": None} if file_format == "pdf" else None
    with mpl.rc_context({"pdf.fonttype": _TRUETYPE}):
        figure.savefig(buffer, format=file_format, dpi=130, metadata=metadata)
    figure.set_layout_engine("none")  # laid out now; another format need not do it again
    return buffer.getvalue()
