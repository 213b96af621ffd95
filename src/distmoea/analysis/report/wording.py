"""Numbers and users' text as the page shows them."""

import math
from dataclasses import dataclass
from typing import Literal

from distmoea.model.text import printable


@dataclass(frozen=True)
class Answer:
    """One of the answers that open the page."""

    tone: Literal["good", "fair", "bad", "plain"]
    headline: str
    detail: str = ""


def number(value: float, digits: int = 5) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if 10 ** min(digits, 4) <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"


def percent(share: float) -> str:
    """Never rounds a few to none, or most to all."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < min(share, 1 - share) < 0.095 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit that suits a span, and its length in seconds."""
    units = (("h", 3600), ("min", 60), ("s", 1))
    return next(((unit, length) for unit, length in units if seconds >= 2 * length), ("ms", 1e-3))


def duration(seconds: float) -> str:
    unit, length = time_unit(seconds)
    return f"{number(seconds / length, 3)} {unit}"


def short(value: object, most: int = 300) -> str:
    """Cuts the middle out, since names tend to differ at their ends."""
    text = printable(str(value).lower() if isinstance(value, bool) else str(value))
    return text if len(text) <= most else f"{text[: most * 2 // 3]}…{text[-(most // 3 - 1) :]}"
