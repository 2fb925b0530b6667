import pytest

from support.rigs import ENGINES


@pytest.fixture(params=ENGINES)
def engine(request):
    return request.param


@pytest.fixture(params=["uno", "nano", "mega"])
def board(request):
    return request.param
