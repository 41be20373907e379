"""The one look of every figure."""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class Look:
    dark: bool = False
    large: bool = False  # for the back of the room

    @property
    def ink(self) -> str:
        return "#E9ECEF" if self.dark else "#1D2530"

    @property
    def muted(self) -> str:
        return "#A9B2BD" if self.dark else "#58626F"

    @property
    def grid(self) -> str:
        return "#2C343F" if self.dark else "#E9EBEE"

    @property
    def paper(self) -> str:
        return "#151A21" if self.dark else "#FFFFFF"

    @property
    def font_size(self) -> int:
        return 20 if self.large else 13

    def paint(self, colour: str | None, opacity: float = 1.0, text: bool = False) -> str:
        """A series colour, moved toward the ink on dark paper and for text, to keep its contrast."""
        own, ink = _channels(colour or self.ink), _channels(self.ink)
        shift = 0.25 * self.dark + 0.2 * text
        red, green, blue = (round(a + (b - a) * shift) for a, b in zip(own, ink, strict=True))
        return f"rgba({red},{green},{blue},{opacity})"


def _channels(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])
