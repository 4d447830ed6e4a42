"""What a worker on another machine runs. A scheduler imports this too, so it imports nothing heavy."""

import pickle


def run_batch(batch: bytes) -> list[object]:
    """`batch` is a function and its pieces of work, pickled by the run that asks."""
    function, work = pickle.loads(batch)
    return [function(piece) for piece in work]
