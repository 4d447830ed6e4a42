"""What a run tells its reader beside the numbers."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["warning", "assumption", "info"]


@dataclass(frozen=True)
class Notice:
    """A row of the `notices` table. Scripts may rely on `code`; `message` is for people."""

    level: Level
    code: str
    message: str
    asset_class: str | None = None
    component: str | None = None
    asset: str | None = None


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
