"""Real data sets that ship with the package.

>>> import jaxlife as jl
>>> jl.datasets.load("fans")
<Data: 12 failures, 58 right-censored>
"""

from pathlib import Path

from jaxlife.data.data import Data
from jaxlife.data.reading.reader import read
from jaxlife.errors import unknown_name

__all__ = ["credit", "load", "names", "path"]

_CREDITS = {
    "ball_bearings": "Lieblein and Zelen (1956), as printed by Kang and Han (2015).",
    "carbon_fibres": "Nichols and Padgett (2006), as printed by Alizadeh et al. (2015).",
    "fans": "Meeker and Escobar (1998), as distributed in R's survival package (genfan).",
    "flood_levels": "Dumonceaux and Antle, as printed by Kang and Han (2015).",
    "motor_insulation": (
        "Meeker and Escobar (1998), as distributed in R's survival package (imotor)."
    ),
    "photocopier": "Murthy, Xie and Jiang (2004), as printed by Jukić and Marković (2010).",
    "vehicle_miles": (
        "Bilikam et al. (1979). These values are model-recalled and were not checked against the "
        "printed table; they reproduce the six figures in the first row of Table 1 of Park (2018)."
    ),
}


def names() -> list[str]:
    return list(_CREDITS)


def credit(name: str) -> str:
    """Where a data set comes from."""
    return _CREDITS[path(name).stem]


def path(name: str) -> Path:
    """A data set's CSV file."""
    if name not in _CREDITS:
        raise unknown_name("data set", name, _CREDITS)
    return Path(__file__).with_name(f"{name}.csv")


def load(name: str) -> Data:
    """A data set. Columns other than the time and the state become covariates."""
    return read(path(name))
