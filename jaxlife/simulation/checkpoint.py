"""The file from which a study resumes."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxlife.errors import InputError
from jaxlife.families.family import Conditional, Distribution
from jaxlife.fitting.descriptions import describe_method
from jaxlife.runtime.host import PathLike, write_atomically
from jaxlife.sampling.schemes import RandomCensoring
from jaxlife.simulation.experiment import Chunk, Experiment

FORMAT, VERSION = "jaxlife checkpoint", 1

_ESTIMATES = "estimates (a family, method or target has changed)"


class Checkpoint:
    """For each cell of a study, how many replicates are done and their merged tallies."""

    def __init__(self, path: PathLike, experiment: Experiment, true: list[np.ndarray]) -> None:
        self.path = Path(path)
        self.identity = json.loads(json.dumps(_identity(experiment, true)))

    def read(self) -> dict[tuple[int, int], tuple[int, np.ndarray]]:
        if not self.path.exists():
            return {}
        try:
            stored = json.loads(self.path.read_bytes())
            if stored["format"] != FORMAT:
                raise KeyError("format")
            version, identity = stored["version"], dict(stored["study"])
            cells = {
                (cell["truth"], cell["n"]): (int(cell["done"]), np.array(cell["tallies"], float))
                for cell in (stored["cells"] if version == VERSION else [])
            }
        except (ValueError, KeyError, TypeError):
            raise self._refusal("is not a jaxlife checkpoint") from None
        if version != VERSION:
            raise self._refusal(f"has format version {version}, from a newer jaxlife")
        if identity.get(_ESTIMATES) == []:  # float32 checkpoints may have none
            identity[_ESTIMATES] = self.identity[_ESTIMATES]
        differing = [
            key for key, value in self.identity.items() if not _same(value, identity.get(key))
        ]
        if differing:
            raise self._refusal(f"is from a different study: it differs in {', '.join(differing)}")
        return cells

    def write(self, cells: dict[tuple[int, int], tuple[int, np.ndarray]]) -> None:
        listed = [
            {"truth": truth, "n": n, "done": done, "tallies": tallies.tolist()}
            for (truth, n), (done, tallies) in cells.items()
        ]
        content = {"format": FORMAT, "version": VERSION, "study": self.identity, "cells": listed}
        write_atomically(self.path, json.dumps(content))

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"{self.path} {problem}. It was left untouched; choose another path.")


def _identity(experiment: Experiment, true: list[np.ndarray]) -> dict[str, Any]:
    """Functions are known by their values, which unlike their code outlast a new JAX or Python."""
    censoring = experiment.censoring
    settings = vars(censoring)
    if isinstance(censoring, RandomCensoring):
        settings = _fingerprint(censoring.dist)
    first = experiment.problems[0]
    return {
        "distributions": [_fingerprint(truth) for truth in experiment.truths],
        "n": experiment.sizes,
        "replicates": experiment.replicates,
        "seed": experiment.seed,
        "dtype": "float64" if experiment.x64 else "float32",
        "censoring": [type(censoring).__name__, _plain(settings)],
        "covariates": _plain(experiment.covariates),
        "family": [[r[0].family.name, r[0].family.names] for r in experiment.problems],
        "fixed": [_plain(problems[0].fixed) for problems in experiment.problems],
        "bounds": _plain(first[0].bounds),
        "methods": [
            [label, _plain(describe_method(r.method))]
            for label, r in zip(experiment.labels, first, strict=True)
        ],
        "targets": [[list(t), v.tolist()] for t, v in zip(experiment.targets, true, strict=True)],
        _ESTIMATES: _first_estimates(experiment),
    }


def _first_estimates(experiment: Experiment) -> list[Any]:
    probe = Chunk(0, max(experiment.sizes), range(4))
    return replace(experiment, x64=True).run(probe)[..., :2].tolist()


def _fingerprint(dist: Distribution) -> dict[str, Any]:
    quantiles = (
        [] if isinstance(dist.family, Conditional) else dist.quantile([0.1, 0.5, 0.9]).tolist()
    )
    return {"family": dist.family.name, "params": _plain(dist.params), "quantiles": quantiles}


def _plain(tree: Any) -> Any:
    return jax.tree.map(lambda leaf: np.asarray(leaf).tolist(), tree)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return bool(np.isclose(a, b, rtol=1e-7, atol=0, equal_nan=True))
    return a == b
