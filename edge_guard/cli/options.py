"""Options that several commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)

profile_option = click.option(
    "--profile", type=PATH, metavar="DIR", help="Profile folder.  [default: the bundled one]"
)
seed_option = click.option(
    "--seed",
    type=click.IntRange(min=0),
    help="Makes the run repeatable.  [default: from the operating system]",
)
