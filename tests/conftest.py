import gc

from wearplan.warehouse.driver import CONFIG


def pytest_collection_modifyitems():
    gc.freeze()  # what collection imported stays to the end, and need not be walked again


def pytest_runtest_setup(item):
    # DuckDB writes a block of 256 kB for every table, however empty: a quarter of a small run's time.
    # The slow tests keep that size, as users have it.
    if item.get_closest_marker("slow"):
        CONFIG.pop("default_block_size", None)
    else:
        CONFIG["default_block_size"] = 16_384
