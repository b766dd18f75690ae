"""Whatever happens, there is one JSON object or one line."""

import json

import pytest

PROGRAM = """
import os, signal, time, numpy, typer
from holocell.cli.options import Json
from holocell.cli.output import report, warn
from holocell.cli.running import run
app = typer.Typer()
@app.command()
def job(json_output: Json = False):
    {}
run(app, "job")
"""


def program(body):
    return "-c", PROGRAM.format(body)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "Missing command"),
        (("fly",), "fly"),
        (("info", "a", "--fast"), "--fast"),
        (("map", "scan"), "--urdf"),
        (("simulate", "--out"), "--out"),
        (("reference", "scan", "--urdf=demo", "--joints=0", "--up=x"), "--up"),
        (("reference", "scan", "--urdf=demo", "--joints=0,nan"), "'nan' is not a finite number"),
        (("reference", "scan", "--urdf=demo", "--joints=0", "--seed=1,2,3"), "got 3 values, but it takes 4"),
        (("reference", "scan", "--urdf=demo", "--joints=0", "--range=3,1"), "nearer limit first"),
        (("plan", "--from=0", "--to=0", "--out=a.csv"), "Give a CELL"),
        (("plan", "cell", "--margin=0.1", "--from=0", "--to=0", "--out=a.csv"), "--margin is for MoveIt"),
        (("plan", "cell", "--from=0", "--to=0", "--out=."), "is a folder"),
        (("bench", "planning", "--full"), "need the checkout"),
    ],
)
def test_a_faulty_line_is_refused_in_json(holocell, words, cause):
    assert cause in holocell.json(*words, code=1)["error"]
    assert not list(holocell.folder.iterdir())


def test_a_usage_error_is_one_line(holocell):
    assert "holocell map --help" in holocell.refusal("map")


def test_what_libraries_print_stays_out_of_the_json(holocell):
    chatter = "import ctypes; print('a'); os.write(1, b'b'); ctypes.CDLL(None).puts(b'c')"
    body = f"{chatter}; warn(['w', 'w']); report(dict(x=numpy.array([1, numpy.inf])))"
    assert holocell.json(start=program(body)) == {"x": [1, None], "warnings": ["w"]}


def test_a_bug_is_reported_without_a_traceback(holocell):
    assert "ZeroDivisionError" in holocell.json(start=program("1 / 0"), code=1)["error"]


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_interrupt_is_clean(holocell, name):
    stop = f"signal.signal(signal.SIGINT, signal.default_int_handler); os.kill(os.getpid(), signal.{name})"
    result = holocell.run("--json", start=program(f"{stop}; time.sleep(60)"))
    assert (result.returncode, result.stderr, json.loads(result.stdout)["error"]) == (130, "", "interrupted")


def test_help_imports_nothing_heavy(holocell):
    result = holocell.run("--help", start=("-X", "importtime", "-m", "holocell"))
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0 and "simulate" in result.stdout and "typer" in imported
    assert not imported & {"numpy", "pydantic", "yaml", "rospy", "roslibpy"}
