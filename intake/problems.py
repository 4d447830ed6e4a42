"""Why a file is refused, and the limits past which it is."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from ..settings.errors import InputError

MAX_BYTES = 10**9  # on disk, and unpacked
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000
MAX_CELL_CHARACTERS = 1_000_000


class Refusal(InputError):
    """A file that cannot be loaded. The message gives the cause and the remedy, without the file's name."""


class Undecided(Refusal):
    """A file that can be read in several ways. Each option is the mapping keys that choose one."""

    def __init__(self, question: str, *options: Mapping[str, Any]) -> None:
        self.question = question
        self.options = options
        choices = ", or ".join(" and ".join(toml_lines(option)) for option in options)
        super().__init__(f"{question} In its [[sources]] mapping, set {choices}.")


def check_limit(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise Refusal(
            f"It is past the limit of {limit:,} {what}. Export less, or split it into several files."
        )


def toml_lines(keys: Mapping[str, Any], prefix: str = "") -> list[str]:
    """Nested keys as `columns.asset = "Equipment"`: one line each, so each can be commented out alone."""
    lines = []
    for key, value in keys.items():
        name = prefix + (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key))
        is_nested = isinstance(value, Mapping)
        lines += toml_lines(value, f"{name}.") if is_nested else [f"{name} = {toml_value(value)}"]
    return lines


def toml_value(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def quoted(value: object) -> str:
    """A cell as a message shows it: short, on one line."""
    text = str(value)
    return toml_value(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[object], total: int | None = None, limit: int = 5) -> str:
    """The first few items, and how many more there are."""
    every: Sequence[object] = list(items if total is None else islice(items, limit))
    more = (len(every) if total is None else total) - limit
    return ", ".join(map(str, every[:limit])) + (f" and {more:,} more" if more > 0 else "")
