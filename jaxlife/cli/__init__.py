"""The command line. Only a running command imports JAX, so help is instant."""

from jaxlife.cli.commands import main

__all__ = ["main"]
