"""Long numbers agree with Python's. EARL_NUMBER_CASES and EARL_NUMBER_SEED make the run longer."""

import pytest

from support.engines import ENGINES
from support.number_cases import check_against_python
from support.number_operations import BIGINTS, FLOAT64, INT64

LIBRARIES = {"float64": FLOAT64, "int64": INT64, "bigints": BIGINTS}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("library", LIBRARIES)
def test_random_operations(library, engine):
    check_against_python(engine, [*FLOAT64, *INT64, *BIGINTS], LIBRARIES[library])
