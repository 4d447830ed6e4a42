"""The Prefect flows, and `plan_frame`, which needs no Prefect. Each is imported when first asked for."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .allocation import allocate
    from .frames import plan_frame
    from .stages import ingest, nightly, plan, train

__all__ = ["allocate", "ingest", "nightly", "plan", "plan_frame", "train"]

_HOMES = {"allocate": ".allocation", "plan_frame": ".frames"}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, ".stages"), __name__), name)
