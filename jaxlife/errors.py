"""How a fit can end, and the errors that go with it."""

import difflib
from collections.abc import Iterable
from enum import IntEnum


class Status(IntEnum):
    """The outcome of a fit. Only the first two come with parameters."""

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
    """The data cannot be used. `row` is the offending row, counted from 0, if there is one."""

    def __init__(self, problem: str, row: int | None = None) -> None:
        super().__init__(problem if row is None else f"row {row} (counting from 0): {problem}")
        self.problem = problem
        self.row = row


class FitError(RuntimeError):
    """No optimum was found. `status` says whether none exists or the solvers gave up."""

    def __init__(self, message: str, status: Status = Status.NOT_CONVERGED) -> None:
        super().__init__(message)
        self.status = status


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    choices = list(known)
    close = difflib.get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"unknown {what} {name!r}.{hint} Choose from: {', '.join(choices)}")
