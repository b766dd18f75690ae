"""How every command speaks: a summary or one JSON object on standard output, all else on standard error.

A command ends with `report(...)`, or raises a `HolocellError`.
"""

import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any


@dataclass
class _Answer:
    """What the running command has said so far."""

    values: dict[str, Any] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_answer = _Answer()


def report(values: Mapping[str, Any], *summary: str) -> None:
    """Give the result: `values` for `--json`, else the lines of `summary`. It is printed on exit."""
    _answer.values.update(values)
    _answer.summary.extend(summary)


def note(line: str) -> None:
    """Tell the user something at once, on standard error."""
    print(line, file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    """Show each new warning at once, and keep it for the JSON's `warnings`."""
    for warning in warnings:
        if warning not in _answer.warnings:
            _answer.warnings.append(warning)
            note(f"warning: {warning}")


@contextmanager
def progress(what: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Show a bar during a long step, and yield the function that advances it. It needs a terminal."""
    if not sys.stderr.isatty():
        yield lambda: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TimeElapsedColumn

    columns = SpinnerColumn(), "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(what, total=total)
        yield lambda: bar.advance(task)


def answer(command: Callable[[], object], as_json: bool) -> int:
    """Run `command`, print what it reported or why it failed, and return the exit code."""
    global _answer
    _answer = _Answer()
    code, error = 0, None
    stdout = _claim_stdout()
    try:
        command()
    except KeyboardInterrupt:
        code, error = 130, "interrupted"
    except Exception as fault:  # noqa: BLE001 (users see no traceback)
        code, error = 1, _explain(fault)
        if os.environ.get("HOLOCELL_DEBUG"):
            sys.excepthook(type(fault), fault, fault.__traceback__)

    if as_json:
        values = {**_answer.values, "warnings": _answer.warnings, **({"error": error} if error else {})}
        lines = [json.dumps(_plain(values))]
    else:
        lines = _answer.summary
    with suppress(BrokenPipeError), open(stdout, "w", errors="backslashreplace") as file:  # noqa: PTH123
        file.writelines(f"{line}\n" for line in lines)
    if error and not as_json:
        note(f"error: {error}")
    return code


def _claim_stdout() -> int:
    """Return standard output, and for good send whatever libraries and children print to standard error."""
    sys.stdout.flush()
    stdout = os.dup(1)
    os.dup2(2, 1)
    return stdout


def _explain(fault: Exception) -> str:
    from holocell.errors import HolocellError

    if isinstance(fault, HolocellError):
        line = str(fault)
    elif isinstance(fault, MemoryError):
        line = "out of memory. Close other programs, or use a shorter range or a coarser resolution."
    elif isinstance(fault, OSError) and fault.filename and fault.strerror:
        line = f"{fault.filename}: {fault.strerror}. Check the path."
    else:
        line = (
            f"unexpected {type(fault).__name__}: {fault}. This is a bug in holocell; "
            "run again with HOLOCELL_DEBUG=1 and report what it prints."
        )
    return " ".join(line.splitlines())


def _plain(value: Any) -> Any:
    """Turn arrays into lists, paths into text, and numbers that JSON lacks into null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
