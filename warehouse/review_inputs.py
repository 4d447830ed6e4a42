"""What the review reads beside the histories. It names assets and causes, and goes into no model."""

import pandas as pd

from .asset_queries import ASSET_NAMES
from .database import Connection, native
from .event_log import CLOCK


def names_of_assets(connection: Connection) -> dict[str, str]:
    return dict(native(connection).execute(ASSET_NAMES).fetchall())


def failed_parts(connection: Connection) -> pd.DataFrame:
    """The failures whose text names a part."""
    sql = f"""SELECT asset, component, {CLOCK} AS logged_clock, part FROM events
        WHERE kind = 'failure' AND part IS NOT NULL"""
    frame: pd.DataFrame = native(connection).execute(sql).to_arrow_table().to_pandas()
    return frame
