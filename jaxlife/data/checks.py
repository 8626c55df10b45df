"""What makes a row unusable. The same rules serve NumPy, to name the row, and JAX, in a batch."""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import DataError
from jaxlife.numerics.floats import as_float
from jaxlife.runtime.precision import is_traced

_AT_ZERO = (
    "a failure at exactly 0 has no usable density; give it as left-censored, "
    "in the interval from 0 to the smallest time that could be recorded"
)


def faults(columns: Any, signed: bool) -> Iterator[tuple[Any, str]]:
    """For each rule, the rows that break it, and what is wrong with them."""
    time, upper, count, entry = columns.time, columns.upper, columns.count, columns.entry
    yield time != time, "the time is missing (NaN)"
    origin = -np.inf if signed else 0.0
    if not signed:
        yield time < 0, "the time is negative"
    yield time == np.inf, "the time is infinite; give a running unit's age, marked as censored"
    at_zero = time == origin
    if upper is not None:
        yield upper != upper, "the upper end is missing (NaN); use inf for a unit that still runs"
        yield upper < time, "the upper end is below the lower end"
        at_zero = upper == origin
    elif columns.failed is not None:
        at_zero &= columns.failed
    yield at_zero, "a failure cannot be at -inf" if signed else _AT_ZERO
    if count is not None:
        yield ~((count >= 0) & (count < np.inf)), "the count must be finite and not negative"
    if entry is not None:
        yield ~(entry >= origin), "the entry age is missing" + " or negative" * (not signed)
        late = entry > time
        if upper is not None:
            late &= (entry >= upper) | (upper == np.inf)
        yield late, "the unit entered observation after its time"
    if (cutoff := columns.cutoff) is not None:
        yield cutoff != cutoff, "the cutoff is missing (NaN); use inf for a unit that has none"
        exact = (
            time == upper
            if upper is not None
            else True
            if columns.failed is None
            else columns.failed
        )
        early = (cutoff < time) | ((cutoff == time) > exact)
        yield early, "the unit had not failed by its cutoff, so it could not be in the sample"
        if entry is not None:
            yield cutoff <= entry, "the cutoff is not after the entry age"
    if columns.y is not None:
        yield ~((columns.y >= 0) & (columns.y <= 1)), "y must be a probability, from 0 to 1"


def raise_first_fault(columns: Any, signed: bool) -> None:
    for broken, problem in faults(columns, signed):
        if broken.any():
            raise DataError(problem, int(broken.argmax()))


def numbers(name: str, values: Any, shape: tuple[int, ...] | None = None) -> Any:
    """An argument as floats, spread over the `shape` of the times if that is given."""
    if values is None:
        return None
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    if not isinstance(values, np.ndarray) and _holds_tracers(values):
        return spread(name, as_float(values), shape)
    try:
        array = np.asarray(values)
        if array.dtype.kind in "mMc":
            raise TypeError("for dates or durations, divide by a unit of time first")
        array = array.astype(float, copy=array.ndim < 2)
    except (TypeError, ValueError) as error:
        raise DataError(f"`{name}` must be an array of numbers: {error}") from None
    return spread(name, array, shape)


def flags(name: str, values: Any, shape: tuple[int, ...]) -> Any:
    """An argument as booleans."""
    if isinstance(values, np.ndarray) and values.dtype == bool and not np.ma.is_masked(values):
        return spread(name, np.array(values, copy=values.ndim < 2 or None), shape)
    array = numbers(name, values, shape)
    if not is_traced(array) and (wrong := (array != 0) & (array != 1)).any():
        place = np.argwhere(wrong)[0]
        sample = f" of sample {place[0]}" if len(place) > 1 else ""
        raise DataError(
            f"`{name}`{sample} must be true or false (1 or 0), not {array[wrong][0]:g}",
            int(place[-1]),
        )
    return array == 1


def _holds_tracers(values: Any) -> bool:
    return is_traced(values) if isinstance(values, list | tuple) else is_traced([values])


def spread(name: str, array: Any, shape: tuple[int, ...] | None) -> Any:
    if shape is None or array.shape == shape:
        return array
    if array.shape not in ((), shape[-1:]):
        raise DataError(
            f"lengths differ: `{name}` has shape {array.shape}, but the times have shape {shape}"
        )
    return array.__array_namespace__().broadcast_to(array, shape)


def harmless(times: Array, used: Array) -> Array:
    """`times`, with each unused one replaced by a real one, so that derivatives stay finite."""
    largest = jnp.where(used, times, -jnp.inf).max()
    return jnp.where(used, times, jnp.where(largest > -jnp.inf, largest, 1.0))
