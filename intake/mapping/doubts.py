"""Signs that the asset or the time is not what its header says."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..parsing import Parsing, Question, flags
from ..text import listed, quoted, toml_lines
from .hints import hints_of
from .shapes import Shapes
from .vocabulary import squash

_IDENTIFIER = re.compile("(id|ref|serial|tag)$")
_STAMP_SECONDS = 2  # between the rows of an import
_FEWEST_STAMPED_ROWS, _FEWEST_STAMPED_ASSETS = 10, 4
_STAMP_FACTOR = 5  # times the usual number of failures at one moment


def about_asset_types(shapes: Shapes, assets: pd.Series) -> Question | None:
    """Assets called "Inverter" and "Tracker", each at many sites, are types of asset."""
    parsing, headers = shapes.parsing, shapes.columns["asset"]
    if len(headers) != 1 or parsing.source.columns.asset:
        return None
    assets = assets[parsing.is_usable]
    names = pd.Series(assets.unique())
    if names.str.contains("[0-9]").mean() > 0.2 or len(names) > 40:
        return None
    for header in shapes.unread:
        hints = hints_of(header)
        is_place = "line" in hints or (bool(_IDENTIFIER.search(squash(header))) and not hints)
        if not is_place or header not in shapes.free or shapes.shape(header) not in ("text", "number"):
            continue
        places = parsing.table[header][parsing.is_usable]
        is_repeated = (places != "").mean() > 0.9 and places.nunique() <= len(places) / 2
        if is_repeated and places.groupby(assets).nunique().median() > 2:
            text = (
                f"The assets are read from {quoted(headers[0])}: {listed(map(quoted, names))}. These may be "
                f"types of asset, since each occurs with several of the {places.nunique():,} values of "
                f"{quoted(header)}."
            )
            columns: dict[str, Any] = {"asset": [header, headers[0]]}
            if not shapes.columns.get("asset_class"):
                columns["asset_class"] = headers[0]
            return Question(header, text, {"takes both to name an asset": {"columns": columns}}, urgency=4)
    return None


def check_import_stamps(parsing: Parsing, fields: dict[str, Any]) -> None:
    """Many assets that fail within seconds were more likely imported then, and dated by the import."""
    is_failure = (
        parsing.is_usable & flags(fields["kind"] == "failure") & ~flags(fields["is_meter"].fillna(True))
    )
    if is_failure.sum() < _FEWEST_STAMPED_ROWS or parsing.source.kind:
        return
    places = np.flatnonzero(is_failure)
    places = places[np.argsort(fields["time_hours"][places], kind="stable")]
    seconds = np.round(fields["time_hours"][places] * 3600)
    starts = np.flatnonzero(np.diff(seconds, prepend=-np.inf) > _STAMP_SECONDS)
    sizes = np.diff(starts, append=len(seconds))
    first, size = starts[sizes.argmax()], sizes.max()
    rows, span = places[first : first + size], seconds[first + size - 1] - seconds[first]
    assets, others = fields["asset"].iloc[rows].nunique(), np.delete(sizes, sizes.argmax())
    # Where times are whole days or shifts, many rows share one without any import.
    is_fine = span > 0 or (seconds[first] % 900 != 0)
    usual = np.quantile(others, 0.9) if len(others) else 1
    if (
        not is_fine
        or size < max(_FEWEST_STAMPED_ROWS, _STAMP_FACTOR * usual)
        or assets < _FEWEST_STAMPED_ASSETS
    ):
        return
    cells = parsing.text("time").iloc[rows]
    minutes = sorted({re.sub(r"(:[0-9]{2}):[0-9]{2}.*", r"\1:*", cell) for cell in cells})
    rule = " and ".join(toml_lines({"ignore": {parsing.columns["time"][0]: minutes[:10]}}))
    within = f"within {span + 1:.0f} seconds" if span else "at one moment"
    message = (
        f"{size:,} failures of {assets:,} assets lie {within}, from {quoted(cells.iloc[0])}. If that is when "
        f'they were imported, and not when they happened, set {rule}; if not, kind = "failure" confirms them.'
    )
    parsing.tell("warning", "import_stamp", message)
