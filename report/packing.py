"""Tables in a form that is small in the page and quick to open. `templates/data.js` reads it.

A table is its columns one after another, deflated and in base 64. Each column is 32-bit floats, stored byte
by byte (every first byte, then every second), which deflates far better. Text is stored as places in a list
of its distinct values, and the lists follow the columns as JSON.
"""

import base64
import json
import zlib

import numpy as np
import pandas as pd

from .text import printable

# A chart shows nothing finer than 1 part in 2,000, and the bits beyond it would triple the size.
_COARSE_BITS = 13


def pack(table: pd.DataFrame, is_coarse: bool = False) -> dict[str, object]:
    """NULL becomes NaN in a column of numbers, and empty text in any other."""
    parts, words = [], {}
    for name, column in table.items():
        if pd.api.types.is_numeric_dtype(column):
            with np.errstate(over="ignore"):
                values = column.to_numpy(np.float64, na_value=np.nan).astype("<f4")
            if is_coarse and pd.api.types.is_float_dtype(column):
                bits = (values.view("<u4") + (1 << _COARSE_BITS - 1)) >> _COARSE_BITS << _COARSE_BITS
                values = bits.view("<f4")
        else:
            places, distinct = pd.factorize(column.fillna(""))
            values, words[name] = places.astype("<f4"), [printable(each) for each in distinct.tolist()]
        parts.append(values.view(np.uint8).reshape(-1, 4).T.tobytes())
    parts.append(json.dumps(words, ensure_ascii=False, separators=(",", ":")).encode())
    content = base64.b64encode(zlib.compress(b"".join(parts), level=1)).decode()
    return {"rows": len(table), "columns": list(table.columns), "content": content}
