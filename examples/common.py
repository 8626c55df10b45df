"""What the examples share. Each takes --quick, for a reduced size, and writes to ./figures."""

import sys
from pathlib import Path

from matplotlib.figure import Figure

QUICK = "--quick" in sys.argv


def grid(rows, columns):
    figure = Figure((5.2 * columns, 3.9 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns)


def save(figure, name):
    path = Path("figures") / f"{name}.png"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=110)
    print(f"wrote {path}")


def beside(label, ours, published):
    pairs = (f"{name} {ours[name]:.7g} [{value}]" for name, value in published.items())
    print(f"{label}: {', '.join(pairs)}")
