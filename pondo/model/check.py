"""A published result beside ours."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    group: str
    label: str
    published: float
    ours: float
    accepted: tuple[float, float] | None  # None: shown for the record, and never a miss
    calibrated: bool = False  # whether the inputs were fitted to this result
    format: Literal["number", "percent"] = "number"
    note: str = ""

    @property
    def missed(self) -> bool:
        return self.accepted is not None and not self.accepted[0] <= self.ours <= self.accepted[1]

    def record(self) -> dict[str, object]:
        """The check as plain values, for JSON and CSV."""
        low, high = self.accepted or (None, None)
        numbers = {"published": self.published, "ours": self.ours, "difference": self.ours - self.published}
        judged = {
            "accepted_low": low,
            "accepted_high": high,
            "calibrated": self.calibrated,
            "missed": self.missed,
        }
        return {"group": self.group, "label": self.label, **numbers, **judged, "note": self.note}


def within(published: float, share: float) -> tuple[float, float]:
    """The values that differ from `published` by at most a `share` of it."""
    return published - abs(published) * share, published + abs(published) * share
