"""Events made from sensor readings, which show that an asset was in service and how far its meter ran."""

import pandas as pd


def with_reading_marks(events: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """The events, and a `reading` at each asset's last one; at its first too, where the log has no start."""
    series = series[series["is_on_clock"]]
    spans = series.groupby(["asset", "asset_class", "is_meter"], as_index=False).agg(
        first=("first_hours", "min"), last=("last_hours", "max")
    )
    has_start = spans["asset"].isin(events.loc[events["kind"].isin(["start", "entry"]), "asset"])
    ends = [
        spans.assign(clock=spans["last"]),
        spans.assign(clock=spans["first"])[~has_start & ~spans["is_meter"]],
    ]
    marks = pd.concat(ends).drop(columns=["first", "last"])
    marks = marks.assign(
        component="",
        kind="reading",
        date=marks["clock"].mask(marks["is_meter"]),
        reading=marks["clock"].where(marks["is_meter"]),
        quantity=1,
        source="(readings)",
    )
    return pd.concat([events, marks], ignore_index=True)
