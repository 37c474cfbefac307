"""`edge-guard check`."""

from pathlib import Path

import click

from edge_guard.cli.options import config_option, profile_option
from edge_guard.daemon.preflight import preflight


@click.command()
@config_option
@profile_option
def command(config: Path | None, profile: Path | None) -> None:
    """Validate the config, its profile, keys and endpoints. Safe beside a running daemon."""
    for line in preflight(config, profile):
        click.echo(line)
