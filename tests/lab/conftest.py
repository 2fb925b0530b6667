import pytest

from support.labs import Lab, chromium


@pytest.fixture(scope="package")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def lab(browser, tmp_path):
    (tmp_path / "project").mkdir()
    started = Lab(tmp_path / "project", browser)
    yield started
    started.close()
    assert started.mishaps == []
