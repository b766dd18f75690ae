"""The `holocell` command. Its modules import nothing heavy until a command runs."""

import sys

import typer

from holocell.cli.align import align
from holocell.cli.bench import bench
from holocell.cli.board import board
from holocell.cli.calibrate import app as calibrate
from holocell.cli.demo import demo
from holocell.cli.doctor import doctor
from holocell.cli.draw import draw
from holocell.cli.edit import edit
from holocell.cli.floor import floor
from holocell.cli.fuse import fuse
from holocell.cli.info import info
from holocell.cli.intent import intent
from holocell.cli.map import map_cell
from holocell.cli.plan import plan
from holocell.cli.program import app as program
from holocell.cli.reference import reference
from holocell.cli.running import run
from holocell.cli.simulate import simulate
from holocell.cli.spray import spray
from holocell.cli.track import app as tool
from holocell.cli.track import track

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def holocell() -> None:
    """Set up and program an industrial robot arm with an AR headset."""


app.command("demo")(demo)
app.command("simulate")(simulate)
app.command("reference")(reference)
app.command("map")(map_cell)
app.command("edit")(edit)
app.command("plan")(plan)
app.add_typer(program, name="program")
app.command("align")(align)
app.command("track")(track)
app.add_typer(tool, name="tool")
app.command("fuse")(fuse)
app.command("intent")(intent)
app.command("floor")(floor)
app.command("spray")(spray)
app.command("draw")(draw)
app.command("board")(board)
app.add_typer(calibrate, name="calibrate")
app.command("info")(info)
app.command("doctor")(doctor)
app.command("bench")(bench)


def main() -> None:
    """Run the command line, and exit."""
    if len(sys.argv) == 1:
        sys.argv.append("--help")
    run(app, "holocell")
