"""Dividing a machine into subsystems, from which module's failure causes which."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_array

from ..arrays import Flags, Integers


@dataclass(frozen=True)
class Division:
    """For each module: its subsystem's number, and whether failures start there."""

    subsystem: Integers
    is_root: Flags


def reachability(causes: Flags) -> Flags:
    """Whether a chain of failures leads from module i to module j. Each module reaches itself."""
    return np.isfinite(csgraph.shortest_path(csr_array(causes), unweighted=True))


def divide(causes: Flags) -> Division:
    """The finest division in which no failure crosses from one subsystem to another.

    `causes[i, j]` says that a failure of module i causes one of module j. A root reaches every module that
    reaches it, so a cycle with no outside cause is a root as a whole. Roots whose reach overlaps share a
    subsystem.
    """
    reaches = reachability(causes)
    _, subsystem = csgraph.connected_components(reaches, directed=False)
    return Division(subsystem.astype(np.int64), np.asarray((reaches | ~reaches.T).all(axis=1)))
