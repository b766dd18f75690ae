"""Where a cell's tracked tools are kept."""

import re
from pathlib import Path

from holocell.errors import FileError, InputError
from holocell.formats.inside import require_inside
from holocell.tracking.tool import Tool
from holocell.tracking.tool_files import read_tools, write_tool

_NAME = re.compile(r"\w[\w-]{0,63}")


class ToolShelf:
    """The tools in `given`, a file or a folder. New ones go into that folder, or else the cell's `tools/`."""

    def __init__(self, cell: Path, given: Path | None = None) -> None:
        self._cell, self._given = cell, given
        self._folder = given if given is not None and given.is_dir() else cell / "tools"

    def read(self) -> tuple[dict[str, Tool], list[str]]:
        """Return the tools by name, and why any file was left out. `NAME.yaml` overrides other files."""
        files = sorted(file for file in self._folder.glob("[!.]*") if file.suffix in (".yaml", ".yml"))
        if self._given is not None and self._given != self._folder:
            files.insert(0, self._given)
        tools: dict[str, Tool] = {}
        faults = []
        for file in files:
            try:
                found = read_tools(file)
            except (FileError, InputError) as error:
                faults.append(str(error))
            else:
                tools |= {t.name: t for t in found if t.name not in tools or file == self._file_of(t.name)}
        return tools, faults

    def check(self, name: str) -> None:
        """Refuse now, before the operator's work, a tool that `save` could not keep."""
        if not _NAME.fullmatch(name):
            raise InputError(f"{name[:80]!r} cannot name a tool's file. Use letters, digits, - and _.")
        # A folder with other files in it would be refused as a cell.
        if self._folder.parent == self._cell and not (self._cell / "cell.yaml").exists():
            raise InputError("there is no cell to keep a tool in yet. Build the map, or give tools:=FOLDER.")
        file = self._file_of(name)
        if self._folder != self._given:
            require_inside(file, self._cell)
        if file.exists() and any(tool.name != name for tool in read_tools(file)):
            raise FileError(f"{file}: it holds other tools, which saving {name} would lose. Rename the file.")

    def save(self, tool: Tool) -> None:
        """Write `NAME.yaml`."""
        self.check(tool.name)
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise FileError(
                f"{self._folder}: {error.strerror}. Give a tools:= folder to write to."
            ) from error
        write_tool(self._file_of(tool.name), tool)

    def _file_of(self, name: str) -> Path:
        return self._folder / f"{name}.yaml"
