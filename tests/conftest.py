import gc


def pytest_collection_modifyitems():
    gc.freeze()  # what collection imported stays to the end, and need not be walked again
