"""Running moments of estimation errors, which can be merged chunk by chunk."""

import numpy as np

from jaxlife.errors import Status

REASONS = ("no_optimum", "not_converged", "invalid", "not_finite")


def tally(estimates: np.ndarray, status: np.ndarray) -> np.ndarray:
    """For each column: the count, mean and central sums of powers 2 to 4, then the failures."""
    ok = status <= Status.AT_BOUND
    failures = [(status == Status[reason.upper()]).sum() for reason in REASONS[:-1]]
    rows = []
    for column in estimates.T:
        usable = column[ok & np.isfinite(column)]
        with np.errstate(over="ignore", invalid="ignore"):
            mean = usable.mean() if usable.size else 0.0
            deviation = usable - mean
            square = deviation * deviation
            sums = [square.sum(), (square * deviation).sum(), (square * square).sum()]
        rows.append([usable.size, mean, *sums, *failures, ok.sum() - usable.size])
    return np.array(rows, float)


def merge(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    total = a + b
    with np.errstate(over="ignore", invalid="ignore"):
        mean = a[..., 1] + (b[..., 1] - a[..., 1]) * b[..., 0] / np.maximum(total[..., 0], 1)
        total[..., 1] = mean
        total[..., 2:5] = _sums_about(a, mean) + _sums_about(b, mean)
    return total


def summarise(cell: np.ndarray, true: float) -> dict[str, float]:
    """The figures of one tally, over the replicates that gave an estimate."""
    count = cell[0] if cell[0] else np.float64(np.nan)
    with np.errstate(all="ignore"):
        mean = cell[1] + 0 * count
        second, _, fourth = cell[2:5] / count
        mse, _, quartic = _sums_about(cell, np.float64(true)) / count
        figures = {
            "mean": mean,
            "bias": mean - true,
            "bias_stderr": np.sqrt(second / (count - 1)),
            "variance": second * count / (count - 1),
            "variance_stderr": np.sqrt(np.maximum(fourth - second**2, 0) / (count - 1)),
            "mse": mse,
            "mse_stderr": np.sqrt(np.maximum(quartic - mse**2, 0) / (count - 1)),
        }
    reasons = dict(zip(REASONS, map(int, cell[5:]), strict=True))
    return {**{k: float(v) for k, v in figures.items()}, "failed": sum(reasons.values()), **reasons}


def _sums_about(cell: np.ndarray, center: np.ndarray | np.float64) -> np.ndarray:
    count, mean, second, third, fourth = np.moveaxis(cell[..., :5], -1, 0)
    d = np.where(count > 0, mean - center, 0.0)
    sums = [
        second + count * d**2,
        third + 3 * d * second + count * d**3,
        fourth + 4 * d * third + 6 * d**2 * second + count * d**4,
    ]
    return np.stack(sums, axis=-1)
