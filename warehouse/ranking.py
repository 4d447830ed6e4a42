"""The order of the recommendations, some of which may be kept from an earlier run."""

from .database import Connection, native

# Worths in different units are never compared.
_RANK = """
    UPDATE recommendations SET rank = place FROM (
        SELECT rowid AS row, row_number() OVER (
            ORDER BY list_position(['money', 'downtime_hours', 'failures', 'jobs'], value_unit),
                value_per_year DESC, kind <> 'question', asset_class, component, advice
        ) AS place
        FROM recommendations WHERE run_id = ?
    ) WHERE recommendations.rowid = row
"""


def rank_recommendations(connection: Connection, run_id: int) -> int:
    """Returns how many there are."""
    return int(native(connection).execute(_RANK, [run_id]).fetchall()[0][0])
