"""Neal's (2003) slice sampler for one variable."""

from collections.abc import Callable

from numpy.random import Generator

MOST_STEPS = 20


def slice_sample(log_density: Callable[[float], float], x: float, width: float, rng: Generator) -> float:
    """Step out by `width` until the slice is bracketed, then shrink the bracket onto it."""
    height = log_density(x) - rng.standard_exponential()
    if not height > -float("inf"):
        raise ValueError(f"the density is zero or undefined at {x}")
    low = x - width * rng.random()
    high = low + width
    leftward = int(MOST_STEPS * rng.random())
    for _ in range(leftward):
        if not log_density(low) > height:
            break
        low -= width
    for _ in range(MOST_STEPS - 1 - leftward):
        if not log_density(high) > height:
            break
        high += width
    while not log_density(proposal := rng.uniform(low, high)) >= height:
        low, high = (proposal, high) if proposal < x else (low, proposal)
    return proposal
