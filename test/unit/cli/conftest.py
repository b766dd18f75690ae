"""The command is run as users run it, in a process of its own."""

import json
import shlex
import subprocess
import sys

import pytest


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


@pytest.fixture
def holocell(tmp_path):
    return Holocell(tmp_path)


@pytest.fixture(scope="session")
def studio(tmp_path_factory):
    """The command, in a folder that keeps one walk and its cell."""
    return Holocell(tmp_path_factory.mktemp("studio"))


@pytest.fixture(scope="session")
def walked(studio):
    answer = studio.json("simulate", "--out", "a walk", "--frames", 12)
    return answer | {name: shlex.split(command)[1:] for name, command in answer["commands"].items()}


@pytest.fixture(scope="session")
def mapped(studio, walked):
    return studio.json(*walked["map"])
