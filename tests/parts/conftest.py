import pytest

from support.engines import ENGINES_WITH_PINS


@pytest.fixture(params=ENGINES_WITH_PINS)
def engine(request):
    return request.param
