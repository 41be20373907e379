"""The one look of every figure."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

FONT = "'Source Sans 3', system-ui, sans-serif"
# Okabe and Ito's colour-blind-safe set, extended with Paul Tol's "muted" set.
PALETTE = (
    *("#0072B2", "#CC79A7", "#009E73", "#882255", "#999933", "#44AA99", "#AA4499", "#117733"),
    *("#332288", "#E69F00", "#56B4E9", "#CC6677", "#8C6D31", "#6699CC", "#661100", "#777777"),
)
# None is in PALETTE, so that a plan is not taken for a gear or a species.
PLAN_COLOURS = ("#3D4654", "#C2185B", "#00838F", "#7E57C2", "#689F38", "#A1662F", "#F06292", "#9E9D24")
ACCENT = "#D55E00"
GREY = "#8A9099"
# The least contrast of a line with the paper. On white, more would spoil the colour-blind-safe set.
DARK_CONTRAST, LIGHT_CONTRAST = 5.0, 2.2


@dataclass(frozen=True)
class Look:
    """The theme and the size of type that a figure is drawn in."""

    dark: bool = False
    large: bool = False  # for the back of the room

    @property
    def ink(self) -> str:
        """Of text."""
        return "#E9ECEF" if self.dark else "#1D2530"

    @property
    def muted(self) -> str:
        """Of axes and their labels."""
        return "#A9B2BD" if self.dark else "#58626F"

    @property
    def grid(self) -> str:
        """Of grid lines."""
        return "#2C343F" if self.dark else "#E9EBEE"

    @property
    def paper(self) -> str:
        """Of the background."""
        return "#151A21" if self.dark else "#FFFFFF"

    @property
    def font_size(self) -> int:
        """In pixels."""
        return 20 if self.large else 13

    def paint(self, colour: str | None, opacity: float = 1.0, text: bool = False) -> str:
        """A "#rrggbb" colour as CSS, moved toward the ink as far as it takes to stand out from the paper."""
        least = DARK_CONTRAST if self.dark else LIGHT_CONTRAST
        shift = (0.25 if self.dark else 0.0) + (0.2 if text else 0.0)
        red, green, blue = _standing_out(colour or self.ink, self.ink, self.paper, shift, least)
        return f"rgba({red},{green},{blue},{opacity})"


@lru_cache(maxsize=256)
def _standing_out(colour: str, ink: str, paper: str, shift: float, least: float) -> list[int]:
    while True:
        mixed = [round(a + (b - a) * shift) for a, b in zip(_channels(colour), _channels(ink), strict=True)]
        darker, lighter = sorted((_luminance(mixed), _luminance(_channels(paper))))
        if (lighter + 0.05) / (darker + 0.05) >= least:
            return mixed
        shift += 0.02


def _luminance(channels: Iterable[int]) -> float:
    """As WCAG 2 defines it."""
    shares = (channel / 255 for channel in channels)
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def _channels(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])
