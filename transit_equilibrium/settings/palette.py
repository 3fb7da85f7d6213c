"""The colours of every map and chart. The ramps stay distinct for colour-blind readers."""

from __future__ import annotations

INK = "#22272e"
MUTED = "#667079"
GRID = "#dde1e5"
PANEL = "#f3f5f7"
WHITE = "#ffffff"
BACKDROP = "#c6cbd0"  # the rest of the network
STREET = "#d3d7db"

BLUE = "#2166ac"
ORANGE = "#d9651b"
RED = "#b2182b"
DARK_RED = "#67001f"
PALE_RED = "#e8a39b"
PURPLE = "#6a3d9a"
HIGHLIGHT = "#00c2a8"  # in no ramp

LOAD = ("#a9cbe2", "#5593c3", "#f3c350", "#ec7d32", RED)  # from empty to saturated
WAIT = ("#e9e4f3", "#c0b3dd", "#9679c2", PURPLE, "#33104f")
DELAY = (BACKDROP, "#fdc77d", "#f58b3c", "#cf3f1e", DARK_RED)  # from none
SERVICE = ("#c9d9a0", "#8fcfc0", "#4ba3c3", BLUE, "#0b2c5e")  # from rare to frequent
PALE = ("#f4f1df", "#e3e9c6", "#c8dfb2", "#a3cfa8", "#79b8a4")  # amounts, beneath other layers
CHANGE = (BLUE, "#8dbfdd", "#e3e5e7", "#f6b26b", "#b84a0a")  # from a fall, through none, to a rise
# Okabe and Ito's colours for categories, with grey in place of their yellow.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c8c")


def load_breaks(saturation: float) -> tuple[float, ...]:
    """The load factors that part the `LOAD` colours. The last colour always means saturated."""
    usual = (0.25, 0.5, 0.7)
    if saturation >= 0.75:
        return (*usual, saturation)
    return tuple(saturation * quarter / 4 for quarter in (1, 2, 3, 4))
