"""The options that say how to read a file."""

from collections.abc import Callable

import click

_COLUMNS = {
    "time": "The column of times.",
    "failed": "The column in which 1, yes or true marks a failure, or other values: status=1,2.",
    "censored": "The column in which 1, yes or true marks a suspension.",
    "count": "The column with the number of units in each row.",
    "inspected": "The column that counts units seen once; --failed counts those found failed.",
    "lower": "The column of intervals' lower ends.",
    "upper": "The column of intervals' upper ends.",
    "entry": "The column of ages at which observation began.",
    "cutoff": "The column of ages by which each unit had to fail to be in the sample.",
    "cause": "The column with each failure's mode. Each mode then follows --family.",
    "start": "The column of start dates.",
    "end": "The column of end dates.",
}

READING = (*_COLUMNS, "ignore", "sheet", "decimal", "dates", "until", "encoding", "signed")


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.argument("file"),
        *(
            click.option(f"--{name}", metavar="COLUMN", help=text)
            for name, text in _COLUMNS.items()
        ),
        click.option(
            "--ignore", metavar="COLUMN", multiple=True, help="A column that is no time or state."
        ),
        click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
        click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
        click.option(
            "--dates", type=click.Choice(["dmy", "mdy"]), help="The order of day and month."
        ),
        click.option("--until", metavar="DATE", help="Units with no end date have run until then."),
        click.option("--encoding", metavar="NAME", help="Such as cp1251, if it is not recognised."),
        click.option("--signed", is_flag=True, help="Zero and negative values are ordinary ones."),
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
        click.option("--csv", "as_csv", is_flag=True, help="Print the table as CSV."),
    ]
    for option in reversed(options):
        command = option(command)
    return command
