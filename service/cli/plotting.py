"""Charts that look alike and that a colour-blind reader can tell apart."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from service.cli.files import write_file
from service.cli.terminal import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
)
GREY = "#B0B0B0"


@contextmanager
def chart(path: Path, *, width: float = 10, height: float = 5.5) -> Iterator["Figure"]:
    """A figure to draw on, sized in inches, that is written to `path` at the end of the block."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as complaints:
        warnings.filterwarnings("always", "Glyph .* missing")
        matplotlib.rcParams["text.parse_math"] = False  # An id may hold dollar signs.
        matplotlib.rc(
            "axes", prop_cycle=cycler(color=COLOURS), grid=True, axisbelow=True, titlelocation="left"
        )
        matplotlib.rc("axes.spines", top=False, right=False)
        matplotlib.rc("grid", color="#E5E5E5")
        matplotlib.rc("legend", frameon=False)
        figure, picture = Figure(figsize=(width, height), dpi=130, layout="constrained"), io.BytesIO()
        yield figure
        figure.savefig(picture, format=path.suffix[1:].lower())
    write_file(path, picture.getvalue())
    glyphs = "The chart's font lacks some characters in your names, so they are drawn as boxes."
    warn(sorted({glyphs if "Glyph" in str(each.message) else str(each.message) for each in complaints}))
