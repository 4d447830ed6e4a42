"""The Prefect flows. Prefect is imported when one is first asked for."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .allocation import allocate
    from .stages import ingest, nightly, plan, train

__all__ = ["allocate", "ingest", "nightly", "plan", "train"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".allocation" if name == "allocate" else ".stages", __name__), name)
