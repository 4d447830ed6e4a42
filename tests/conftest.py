import gc

# Files that start servers or replay many nights. They go first, so that no worker is left alone with one.
SLOWEST_FILES = [
    "test_serve",
    "test_prefect",
    "test_kills",
    "test_stability",
    "test_public_data",
    "test_nights",
    "test_calendar",
    "test_page",
    "test_fan_out",
]


def pytest_collection_modifyitems(items):
    places = {name: place for place, name in enumerate(SLOWEST_FILES)}
    items.sort(key=lambda item: places.get(item.path.stem, len(places)))
    gc.freeze()  # what collection imported stays to the end, and need not be walked again
