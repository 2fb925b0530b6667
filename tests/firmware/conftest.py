import pytest

from earl_sim.spec.boards import MEGA, UNO
from support.every_core import EveryCore


@pytest.fixture(scope="session")
def cores():
    with EveryCore(UNO) as every:
        yield every


@pytest.fixture(scope="session")
def mega():
    with EveryCore(MEGA) as every:
        yield every
