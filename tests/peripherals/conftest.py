import pytest

from support.engines import WIRED_ENGINES


@pytest.fixture(params=WIRED_ENGINES)
def engine(request):
    return request.param


@pytest.fixture(params=["uno", "nano", "mega"])
def board(request):
    return request.param
