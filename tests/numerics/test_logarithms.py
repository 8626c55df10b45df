"""The vectorised logarithms."""

import numpy as np

from jaxlife.numerics import logarithms
from jaxlife.runtime.programs import run_to_numpy


def test_vectorised_logarithms_match_numpy():
    x = np.concatenate(
        [np.geomspace(1e-300, 1e300, 2000), np.linspace(-1.5, 2, 2000), [0, -1, np.inf, np.nan]]
    )
    found = run_to_numpy(lambda x: (logarithms.log(x), logarithms.log1p(x)), x, tuned=True)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found, [np.log(x), np.log1p(x)], rtol=5e-16)
