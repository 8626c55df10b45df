"""Real data sets that ship with the package."""

from pathlib import Path

from jaxlife.data.data import Data
from jaxlife.errors import unknown_name
from jaxlife.reading.reader import read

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
    """The data sets that ship with the package.

    Returns
    -------
    list of str
        Their names.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.datasets.names()[:2]
    ['ball_bearings', 'carbon_fibres']
    """
    return list(_CREDITS)


def credit(name: str) -> str:
    """Where a data set comes from.

    Parameters
    ----------
    name : str
        One of `jl.datasets.names()`.

    Returns
    -------
    str
        Its source.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.datasets.credit("fans")[:25]
    'Meeker and Escobar (1998)'
    """
    return _CREDITS[path(name).stem]


def path(name: str) -> Path:
    """A data set's file.

    Parameters
    ----------
    name : str
        One of `jl.datasets.names()`.

    Returns
    -------
    pathlib.Path
        A CSV file.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.datasets.path("fans").name
    'fans.csv'
    """
    if name not in _CREDITS:
        raise unknown_name("data set", name, _CREDITS)
    return Path(__file__).with_name(f"{name}.csv")


def load(name: str) -> Data:
    """A data set, ready to fit.

    Parameters
    ----------
    name : str
        One of `jl.datasets.names()`.

    Returns
    -------
    Data
        Columns other than the time and the state are its covariates.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.datasets.load("fans")
    <Data: 12 failures, 58 right-censored>
    """
    return read(path(name))
