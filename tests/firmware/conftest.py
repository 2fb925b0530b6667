import pytest

from earl_sim.spec.boards import MEGA, UNO
from support.three_cores import ThreeCores


@pytest.fixture(scope="session")
def cores():
    with ThreeCores(UNO) as three:
        yield three


@pytest.fixture(scope="session")
def mega():
    with ThreeCores(MEGA) as three:
        yield three
