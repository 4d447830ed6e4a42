"""Loading: the ledger of loads, the versions of their rows, and the events that they come to."""

from .loads import IntakeReport, ingest, withdraw
from .quality import stored_notices

__all__ = ["IntakeReport", "ingest", "stored_notices", "withdraw"]
