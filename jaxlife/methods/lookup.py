"""From what a caller names to methods."""

import importlib
from collections.abc import Mapping, Sequence

from jaxlife.errors import unknown_name
from jaxlife.methods.catalogue import METHODS
from jaxlife.methods.method import Method
from jaxlife.runtime.host import whole_number

Methods = str | Method | Sequence[str | Method] | Mapping[str, str | Method]


def as_method(method: str | Method) -> Method:
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) or method not in METHODS:
        raise unknown_name("method", method, METHODS)
    module, kind, options = METHODS[method]
    return getattr(importlib.import_module(f"jaxlife.methods.{module}"), kind)(**options)


def label_methods(methods: Methods) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        labelled = {str(label): as_method(method) for label, method in methods.items()}
    else:
        chosen = [
            as_method(m) for m in ([methods] if isinstance(methods, str | Method) else methods)
        ]
        labelled = {}
        for number, method in enumerate(chosen, 1):
            labelled[f"{method.label} #{number}" if method.label in labelled else method.label] = (
                method
            )
    whole_number("the number of methods", len(labelled))
    return labelled
