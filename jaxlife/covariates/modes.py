"""Match the causes in a sample to the modes of a family, which may be a regression."""

import numpy as np

from jaxlife.covariates.model import Regression
from jaxlife.data.causes import UNKNOWN
from jaxlife.data.data import Data
from jaxlife.errors import DataError, unknown_name
from jaxlife.families.catalogue import parts_of
from jaxlife.families.combinators.competing import Competing
from jaxlife.families.family import Family
from jaxlife.runtime.precision import is_traced


def competing_in(family: Family) -> Competing | None:
    plain = family.base if isinstance(family, Regression) else family
    return plain if isinstance(plain, Competing) else None


def uses_causes(family: Family, data: Data) -> bool:
    """Any other family describes the life, whatever ends it."""
    return data.columns.cause is not None and competing_in(family) is not None


def names_modes(family: Family) -> bool:
    """Whether it, or any family that it is made of, does."""
    named = isinstance(family, Competing) and bool(family.component_names)
    return named or any(map(names_modes, parts_of(family)))


def with_modes_of(family: Family, data: Data) -> Data:
    """With the causes numbered as the family's modes are."""
    codes, labels = data.columns.cause, data.traits.causes
    if codes is None:
        return data
    if (competing := competing_in(family)) is None:
        if names_modes(family):
            raise DataError(
                f"{family.name} cannot use causes. Apply other combinators to each mode, as in "
                "jl.competing(wear=jl.limited(jl.weibull), ...)"
            )
        return data
    modes = competing.modes
    for code, label in enumerate(labels, 1):
        if label not in modes and (is_traced(codes) or (codes == code).any()):
            row = None if is_traced(codes) else int(np.argwhere(codes == code)[0, -1])
            advice = "" if competing.component_names else "; or name the modes, as jl.competing can"
            raise DataError(f"{unknown_name('cause', label, modes)}{advice}", row)
    if labels != modes:
        xp = codes.__array_namespace__()
        places = [modes.index(label) + 1 if label in modes else UNKNOWN for label in labels]
        data = data.replace(cause=xp.asarray([UNKNOWN, *places], np.int32)[codes])
    return data.with_traits(causes=modes)


def mode_without_failures(family: Family, data: Data) -> str | None:
    """In words, if there is one."""
    if not uses_causes(family, data):
        return None
    modes = data.traits.causes
    failures = np.bincount(data.columns.cause, data.count, len(modes) + 1)[1:]
    if failures.all():
        return None
    return (
        f"no failure is known to be by the mode {modes[failures.argmin()]!r}, so a longer life for "
        "it fits better. Leave the mode out, or fix its parameters"
    )
