import numpy as np
import pandas as pd
import sqlalchemy as sa

from wearplan.warehouse.blocks import Block, stacked

COLUMNS = {"name": sa.Text, "cost": sa.Double, "count": sa.BigInteger, "is_due": sa.Boolean}
TABLE = sa.Table("jobs", sa.MetaData(), *(sa.Column(*each) for each in COLUMNS.items()))


def test_rows_and_columns_stack_with_null_for_what_is_missing():
    blocks = [
        Block.of([{"cost": 1, "is_due": np.True_}, {"count": np.int64(2), "cost": None}], name="a"),
        Block.of({"name": pd.Series(["b", None]), "cost": np.array([np.nan, 0.5]), "count": 3}),
    ]
    assert stacked(blocks, TABLE).to_pydict() == {
        "name": ["a", "a", "b", None],
        "cost": [1.0, None, None, 0.5],
        "count": [None, 2, 3, 3],
        "is_due": [True, None, None, None],
    }
