"""Why a file is refused, and the limits past which it is."""

import errno
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..settings.errors import InputError, WearplanError
from .text import toml_lines

MAX_BYTES = 10**9  # on disk, and unpacked
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000
MAX_CELL_CHARACTERS = 1_000_000


class Refusal(InputError):
    """A file that cannot be loaded. The message gives the cause and the remedy, without the file's name."""

    appendix = ""  # lines that follow the message

    def of(self, name: str, hint: str = "") -> str:
        return " ".join(filter(None, [f"{name} is refused. {self}", hint, self.appendix]))


class Outage(Refusal):
    """A source that cannot be read now, though it may be fine tomorrow."""

    def of(self, name: str, hint: str = "") -> str:
        return f"{name} cannot be read. {self}"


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


@contextmanager
def refusing_on_error() -> Iterator[None]:
    """Whatever a parser raises costs its one file. Only a full disk is the whole run's trouble."""
    try:
        yield
    except WearplanError:
        raise
    except MemoryError:
        raise Refusal("It does not fit in this machine's memory. Split it into several files.") from None
    except Exception as error:  # each library has errors of its own, and they change between releases
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        cause = " ".join(f"{type(error).__name__}: {error}".encode(errors="replace").decode().split())
        raise Refusal(
            f"It is damaged, or in a form that is not known ({cause[:200]}). Export it again, if possible "
            "as CSV or xlsx."
        ) from None
