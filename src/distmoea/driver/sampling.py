"""Space-filling sets in the unit cube."""

import numpy as np

from distmoea.model.arrays import Floats


def sample(kind: str, rng: np.random.Generator, variables: int, count: int) -> Floats:
    if kind == "random" or not count:
        return rng.random((count, variables))
    if kind == "lhs":
        # Two lines here save the second that importing scipy.stats takes.
        strata = rng.permuted(np.tile(np.arange(count), (variables, 1)), axis=1).T
        return np.ascontiguousarray((strata + rng.random((count, variables))) / count)
    from scipy.stats import qmc

    # A number, since scipy would spawn from a generator, which its saved state does not record.
    sobol = qmc.Sobol(variables, rng=int(rng.integers(2**63)))
    return np.asarray(sobol.random_base2((count - 1).bit_length())[:count])
