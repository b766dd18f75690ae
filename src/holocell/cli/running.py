"""Running a typer application under the rules of `output`."""

import os
import signal
import sys
from typing import NoReturn

import typer

from holocell.cli.output import answer
from holocell.errors import InputError


def run(app: typer.Typer, name: str) -> NoReturn:
    """Run `app` on the process's arguments, and exit."""
    arguments = sys.argv[1:]
    as_json = "--json" in arguments
    command = typer.main.get_command(app)
    if "--help" in arguments and not as_json:
        # Help is for standard output. A faulty line falls through, to be refused like any other.
        try:
            sys.exit(command.main(arguments, name, standalone_mode=False))
        except Exception as fault:
            if not _is_usage_error(fault):
                raise

    def invoke() -> None:
        try:
            code = command.main(arguments, name, standalone_mode=False)
        except Exception as fault:
            if _is_usage_error(fault):
                raise InputError(_usage_line(fault, name)) from fault
            if isinstance(fault, typer.Abort):
                raise KeyboardInterrupt from fault
            raise
        if code == 130:
            raise KeyboardInterrupt

    # Being told to end unwinds like Ctrl-C, so that drafts are removed and children stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # OpenCV would log what our own errors already say.
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    sys.exit(answer(invoke, as_json))


def _is_usage_error(fault: Exception) -> bool:
    # The class is click's in some versions of typer, and a private one in others.
    return hasattr(fault, "format_message")


def _usage_line(fault: Exception, name: str) -> str:
    context = getattr(fault, "ctx", None)
    message = " ".join(fault.format_message().split())  # type: ignore[attr-defined]
    stop = "" if message.endswith((".", "?", ")")) else "."
    return f"{message}{stop} See `{context.command_path if context else name} --help`."
