"""The natives for 64-bit numbers in two cells."""

from earl_sim.spec import long_numbers
from earl_sim.vm.site import Site

__all__ = ["float64_digits", "float64_math", "int64_math"]


def int64_math(site: Site, *inputs: int) -> tuple[int, ...]:
    return long_numbers.int64_math(*inputs)


def float64_math(site: Site, *inputs: int) -> tuple[int, ...]:
    return long_numbers.float64_math(*inputs)


def float64_digits(site: Site, low: int, high: int, count: int) -> tuple[int, ...]:
    return long_numbers.float64_digits(low, high, count)
