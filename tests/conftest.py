"""What the whole suite needs of its processes, mostly to keep within its time."""

import gc
import os
import signal

import pytest

# Beyond this, the workers mostly wait for each other's firmwares.
MOST_CORES = 8


@pytest.hookimpl(tryfirst=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a board that keeps real time."""
    return min(os.cpu_count() or 1, MOST_CORES) + 1


def pytest_configure():
    """A run started in the background ignores Ctrl-C, and so would the commands that it tests."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    gc.freeze()


def pytest_runtest_setup():
    """Left alone, or as `earl` sets it, the collector takes a tenth of the time."""
    gc.set_threshold(10_000, 100, 50)
