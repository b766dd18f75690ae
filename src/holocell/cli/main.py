"""The `holocell` command. Its modules import nothing heavy until a command runs."""

import sys

import typer

from holocell.cli.demo import demo
from holocell.cli.running import run

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback()
def holocell() -> None:
    """Set up and program an industrial robot arm with an AR headset."""


for command in (demo,):
    app.command()(command)


def main() -> None:
    """Run the command line, and exit."""
    if len(sys.argv) == 1:
        sys.argv.append("--help")
    run(app, "holocell")
