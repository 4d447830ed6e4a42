"""File intake: read the cells, find the table, map the columns, parse the values, reconcile."""

from .loads import IntakeReport, ingest, withdraw
from .quality import stored_notices

__all__ = ["IntakeReport", "ingest", "stored_notices", "withdraw"]
