import gc
import shutil

import pytest

from wearplan.warehouse import schema
from wearplan.warehouse.driver import CONFIG

# DuckDB writes a block of 256 kB for every table, however empty, and its threads only delay a small query.
FOR_SMALL_RUNS = {"default_block_size": 16_384, "threads": 1}


def pytest_collection_modifyitems():
    gc.freeze()  # what collection imported stays to the end, and need not be walked again


def pytest_runtest_setup(item):
    """The slow tests keep DuckDB's settings as users have them."""
    for name in FOR_SMALL_RUNS:
        CONFIG.pop(name, None)
    if not item.get_closest_marker("slow"):
        CONFIG.update(FOR_SMALL_RUNS)


@pytest.fixture(scope="session", autouse=True)
def copied_new_warehouses(tmp_path_factory):
    """The migrations make the quick tests' first empty warehouse, and the others are copies of it."""
    empty, migrate = tmp_path_factory.mktemp("empty") / "warehouse.duckdb", schema.upgrade

    def upgrade(path, connect, revision=None):
        if revision or path.exists() or "threads" not in CONFIG:
            return migrate(path, connect, revision)
        if not empty.exists():
            migrate(empty, connect)
        return shutil.copyfile(empty, path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schema, "upgrade", upgrade)
        yield
