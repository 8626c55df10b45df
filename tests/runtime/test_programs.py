"""When programs are compiled, and how many are kept."""

import jax.numpy as jnp
import numpy as np
from support import FANS, compilations

import jaxlife as jl
from jaxlife.runtime import programs


def test_a_similar_sample_or_batch_compiles_nothing():
    def work(rows, size):
        jl.fit(jl.weibull, jl.Data(FANS.times[:rows], failed=FANS.failed[:rows]))
        jl.fit_many(jl.weibull, jl.weibull(rows / 10, 5).sample(rows, (size, rows)))

    work(30, 100)
    with compilations() as seen:
        work(27, 150)
    assert not seen


def test_the_number_of_programs_is_bounded():
    with compilations() as seen:
        for size in range(programs.MOST_PROGRAMS + 5):
            programs.run(jnp.negative, np.zeros(size))
    assert len(seen) > programs.MOST_PROGRAMS == programs._program.cache_info().currsize
