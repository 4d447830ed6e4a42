"""What a worker on another machine runs. A scheduler imports this too, so it imports nothing heavy."""

import pickle
from importlib.metadata import version

from ...models.source_code import digest_of_packages

# Stored results rest on the defaults of the settings too, and hold sentences.
_PACKAGES = ("wearplan.models", "wearplan.tasks", "wearplan.settings", "wearplan.report.wording")


def code_identity() -> str:
    """The release, and a digest of the code that fits and plans, which differs after any edit of it."""
    return f"{version('wearplan')}+{digest_of_packages(*_PACKAGES)}"


def run_batch(batch: bytes) -> list[object]:
    """`batch` is a function and its pieces of work, pickled by the run that asks."""
    function, work = pickle.loads(batch)
    return [function(piece) for piece in work]
