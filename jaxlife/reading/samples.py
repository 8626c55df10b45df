"""`Data` from whatever a caller has."""

import sys
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from jaxlife.data.data import Data
from jaxlife.reading.reader import read


def as_data(sample: Any, covariates: Sequence[str] = (), signed: bool = False) -> Data:
    """`Data` from itself, a sequence, an array, a series or a `scipy.stats.CensoredData`.

    Or from a frame, in which the columns named as `covariates` are nothing else.
    """
    if isinstance(sample, Data):
        return sample
    if "scipy.stats" in sys.modules and isinstance(sample, sys.modules["scipy.stats"].CensoredData):
        # SciPy offers no public way to read these back.
        exact, left, right, within = (
            getattr(sample, part) for part in ("_uncensored", "_left", "_right", "_interval")
        )
        return Data.intervals(
            np.concatenate(
                [exact, np.full_like(left, -np.inf if signed else 0.0), right, within[:, 0]]
            ),
            np.concatenate([exact, left, right + np.inf, within[:, 1]]),
            signed=signed,
        )
    if _holds_durations(sample):
        sample = {"time": sample}
    if hasattr(sample, "columns") or isinstance(sample, dict):
        names = map(str, sample if isinstance(sample, dict) else sample.columns)
        data = read(sample, ignore=[name for name in names if name in covariates], signed=signed)
        data.guesses = (f"The table was read so: {'; '.join(data.reading)}. jl.read has options.",)
        return data
    return Data(sample, signed=signed)


def _holds_durations(sample: Any) -> bool:
    if isinstance(sample, list | tuple):
        return bool(sample) and isinstance(sample[0], timedelta)
    return str(getattr(sample, "dtype", "")).startswith(("timedelta", "Duration"))
