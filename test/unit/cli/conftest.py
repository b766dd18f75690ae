"""The command is run as users run it, in a process of its own."""

import json
import multiprocessing
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

LIBRARIES = [
    "pytest",  # Each fork imports the test runner's main module again.
    "holocell.cli.main",
    "holocell.pictures",
    "holocell.planning.planner",
    "holocell.referencing.finding",
    "holocell.sim.recorded_walk",
    "holocell.workspace.cell",
]
IN_A_FORK = """
import os, runpy, sys
os.chdir(folder)
for number, path in enumerate(outputs, 1):
    os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
sys.argv[1:] = words
runpy.run_module("holocell", run_name="__main__")
"""


class Holocell:
    def __init__(self, folder):
        self.folder = folder

    def run(self, *words, start=("-m", "holocell")):
        return subprocess.run(
            [sys.executable, *start, *map(str, words)], cwd=self.folder, capture_output=True, text=True
        )

    def json(self, *words, code=0, **options):
        result = self.run(*words, "--json", **options)
        assert result.returncode == code, result.stdout + result.stderr
        assert "Traceback" not in result.stderr
        answer = json.loads(result.stdout, parse_constant=pytest.fail)
        assert isinstance(answer.get("error"), str) == bool(code)
        return answer

    def refusal(self, *words):
        """Return the one line of a command that exits 1 and leaves its folder as it was."""
        before = set(self.folder.rglob("*"))
        result = self.run(*words)
        assert (result.returncode, result.stdout) == (1, ""), result.stderr
        assert set(self.folder.rglob("*")) == before
        [line] = [line for line in result.stderr.splitlines() if not line.startswith("warning: ")]
        assert line.startswith("error: ") and "unexpected" not in line
        return line


class ForkedHolocell(Holocell):
    """Forks each command from a process that has the libraries loaded, which saves a second a time."""

    def run(self, *words):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(LIBRARIES)
        with tempfile.TemporaryDirectory() as scratch:
            outputs = [Path(scratch, "stdout"), Path(scratch, "stderr")]
            names = {"folder": self.folder, "outputs": outputs, "words": list(map(str, words))}
            process = context.Process(target=exec, args=(IN_A_FORK, names), daemon=True)
            process.start()
            process.join()
            return subprocess.CompletedProcess(words, process.exitcode, *map(Path.read_text, outputs))


@pytest.fixture
def forked(tmp_path):
    return ForkedHolocell(tmp_path)


@pytest.fixture
def holocell(tmp_path):
    return Holocell(tmp_path)


@pytest.fixture(scope="session")
def studio(tmp_path_factory):
    """The command, in a folder that keeps one walk and its cell."""
    return ForkedHolocell(tmp_path_factory.mktemp("studio"))


@pytest.fixture(scope="session")
def walked(studio):
    answer = studio.json("simulate", "--out", "a walk", "--frames", 12)
    return answer | {name: shlex.split(command)[1:] for name, command in answer["commands"].items()}


@pytest.fixture(scope="session")
def mapped(studio, walked):
    """The longest job starts cold, as a user's does."""
    return Holocell(studio.folder).json(*walked["map"])
