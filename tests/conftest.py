import gc


def pytest_collection_finish():
    """Left alone, the collector takes an eighth of the time, in going over the same objects."""
    gc.freeze()
    gc.set_threshold(200_000)
