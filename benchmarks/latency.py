"""The time to a first answer: whole processes, each beside its peer in one run.

python benchmarks/latency.py

Every time includes starting Python, imports, and any compilation.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import jaxlife as jl

WORKLOADS = Path(__file__).parent / "workloads"
FANS = jl.datasets.path("fans")
ROUNDS = 3

START_JAX = ["-c", "import jax; jax.devices()"]
ONE_FIT = ["-c", "import jaxlife as jl; print(jl.fit(jl.weibull, jl.datasets.load('fans')))"]
ONE_FIT_IN_SURPYVAL = [
    "-c",
    "import sys, numpy, surpyval\n"
    "hours, failed = numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1).T\n"
    "print(surpyval.Weibull.fit(hours, c=1 - failed))",
    FANS,
]
COMMAND = [Path(sys.executable).with_name("jaxlife"), "fit", "example:fans"]
MIXTURE = [
    "-c",
    "import jaxlife as jl\n"
    "fit = jl.fit(jl.mixture(jl.weibull, jl.weibull), jl.datasets.load('carbon_fibres'))\n"
    "print(jl.interval(fit, lambda d: d.quantile(0.1)))",
]
ANALYSIS = [WORKLOADS / "analysis.py"]
ANALYSIS_IN_PEERS = [WORKLOADS / "analysis_peers.py", FANS.parent]

ROWS = {
    "A first analysis": (ANALYSIS, "reliability and surpyval", ANALYSIS_IN_PEERS),
    "One fit, printed": (ONE_FIT, "surpyval", ONE_FIT_IN_SURPYVAL),
    "`jaxlife fit example:fans`": (COMMAND, "one fit in surpyval", ONE_FIT_IN_SURPYVAL),
    "A mixture, with its B10 interval": (MIXTURE, "one fit in surpyval", ONE_FIT_IN_SURPYVAL),
}


def seconds(arguments: list, store: str = "") -> float:
    environment = os.environ | {"JAXLIFE_CACHE": store, "MPLBACKEND": "agg"}
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    return time.perf_counter() - began


def one_round(ours: list, theirs: list) -> tuple[float, float, float]:
    """With an empty store, in a later process, and the peer."""
    with tempfile.TemporaryDirectory() as store:
        return seconds(ours, store), seconds(ours, store), seconds(theirs)


if __name__ == "__main__":
    seconds(ANALYSIS_IN_PEERS)  # so that files are in memory, and matplotlib has found its fonts
    print("| Work | Empty store, s | Later, s | Against | s | Ratio, empty | Ratio, later |")
    print("|---|--:|--:|---|--:|--:|--:|")
    for work, (ours, peer, theirs) in ROWS.items():
        rounds = [one_round(ours, theirs) for _ in range(ROUNDS)]
        empty, later, other = map(statistics.median, zip(*rounds, strict=True))
        ratios = f"{empty / other:.1f} | {later / other:.1f}"
        print(
            f"| {work} | {empty:.1f} | {later:.2f} | {peer} | {other:.2f} | {ratios} |", flush=True
        )
    alone = statistics.median(seconds(START_JAX) for _ in range(ROUNDS))
    print(f"\nStarting JAX takes {alone:.2f} s of each of ours.")
