"""What a run tells its reader beside the numbers."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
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


def one_per_kind(notices: Iterable[Notice]) -> list[Notice]:
    """The first notice of each code, whose first line ends with the number of the others."""
    kinds: dict[tuple[Level, str], list[Notice]] = {}
    for notice in notices:
        kinds.setdefault((notice.level, notice.code), []).append(notice)
    return [_with_count(first, len(others)) if others else first for first, *others in kinds.values()]


def _with_count(notice: Notice, others: int) -> Notice:
    line, *rest = notice.message.split("\n")
    return replace(notice, message="\n".join([f"{line} (and {others:,} more like it)", *rest]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
