"""Running a typer application under the rules of `output`."""

import io
import os
import signal
import sys
from contextlib import redirect_stdout
from typing import Any, NoReturn

import typer

from holocell.cli.output import answer, report
from holocell.errors import InputError

VERSION = "0.1.0"
_INTERRUPTED = 130


def run(app: typer.Typer, name: str) -> NoReturn:
    """Run `app` on the process's arguments, and exit."""
    command = typer.main.get_command(app)
    arguments = [word for word in sys.argv[1:] if word != "--json"]
    as_json = "--json" in sys.argv[1:]
    has_commands = hasattr(command, "commands")
    # Moved to the front, it cannot be taken for the value of an option that lacks one.
    if as_json and (arguments or not has_commands):
        arguments.insert(int(has_commands), "--json")

    # Being told to end unwinds like Ctrl-C, so that drafts are removed and children stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # OpenCV would log what our own errors already say.
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    if arguments[:1] == ["--version"]:
        sys.exit(answer(lambda: report({"version": VERSION}, f"holocell {VERSION}"), as_json))
    job = _help if {"-h", "--help"} & set(arguments) else _invoke
    sys.exit(answer(lambda: job(command, arguments, name), as_json))


def _help(command: Any, arguments: list[str], name: str) -> None:
    with redirect_stdout(io.StringIO()) as text:
        _invoke(command, [word for word in arguments if word != "--json"], name)
    report({"help": text.getvalue()}, *text.getvalue().splitlines())


def _invoke(command: Any, arguments: list[str], name: str) -> None:
    try:
        code = command.main(arguments, name, standalone_mode=False)
    except typer.Abort as fault:
        raise KeyboardInterrupt from fault
    except Exception as fault:
        # The class of a usage error is click's in some versions of typer, and a private one in others.
        if hasattr(fault, "format_message"):
            raise InputError(_usage_line(fault, name)) from fault
        raise
    if code == _INTERRUPTED:
        raise KeyboardInterrupt
    if isinstance(code, int) and code:
        raise InputError(f"the command stopped with code {code}.")


def _usage_line(fault: Any, name: str) -> str:
    context = getattr(fault, "ctx", None)
    message = " ".join(fault.format_message().split())
    stop = "" if message.endswith((".", "?", ".)", "?)")) else "."
    return f"{message}{stop} See `{context.command_path if context else name} --help`."
