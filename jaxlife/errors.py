"""How a fit can end, and the errors that go with it."""

import difflib
from collections.abc import Iterable
from enum import IntEnum


class Status(IntEnum):
    """The outcome of a fit. Only the first two come with parameters.

    Attributes
    ----------
    CONVERGED
        An interior optimum.
    AT_BOUND
        An optimum on a bound.
    NO_OPTIMUM
        The fit improves, or stays level, toward an open edge.
    NOT_CONVERGED
        The search stalled, so an optimum may exist.
    INVALID
        The data cannot be used.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.fit(jl.exponential, [1, 2, 6]).status
    <Status.CONVERGED: 0>
    """

    CONVERGED = 0
    AT_BOUND = 1
    NO_OPTIMUM = 2
    NOT_CONVERGED = 3
    INVALID = 4


class InputError(ValueError):
    """A fault in what the caller gave us. Any other `ValueError` is a fault of ours."""


class InputTypeError(TypeError):
    """The caller gave us the wrong kind of thing."""


class DataError(InputError):
    """The data cannot be used. It is a `ValueError`.

    Parameters
    ----------
    problem : str
        What is wrong.
    row : int, optional
        The offending row, counted from 0.

    Examples
    --------
    >>> import jaxlife as jl
    >>> try:
    ...     jl.Data([3, -1])
    ... except jl.DataError as error:
    ...     print(error.row, error.problem)
    1 the time is negative
    """

    def __init__(self, problem: str, row: int | None = None) -> None:
        super().__init__(problem if row is None else f"row {row} (counting from 0): {problem}")
        self.problem = problem
        self.row = row


class FitError(RuntimeError):
    """No optimum was found. It is a `RuntimeError`.

    Parameters
    ----------
    message : str
        The cause, and what to try.
    status : Status
        Whether none exists, or the solvers gave up.

    Examples
    --------
    >>> import jaxlife as jl
    >>> try:
    ...     jl.fit(jl.exponential, jl.Data([5, 6], failed=False))
    ... except jl.FitError as error:
    ...     print(error.status.name)
    NO_OPTIMUM
    """

    def __init__(self, message: str, status: Status = Status.NOT_CONVERGED) -> None:
        super().__init__(message)
        self.status = status


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    choices = list(known)
    close = difflib.get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"unknown {what} {name!r}.{hint} Choose from: {', '.join(choices)}")
