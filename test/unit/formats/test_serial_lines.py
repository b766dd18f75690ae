import pytest
from serial_bench import Bench

from holocell.errors import DeviceError
from holocell.formats.serial_lines import SerialLines
from holocell.sim.serial_port import SimulatedPort


@pytest.fixture
def port(tmp_path):
    yield (made := SimulatedPort(tmp_path / "port"))
    made.unplug()


def passed(port, lines, data):
    port.send(data)
    port.flush()
    lines.wait(5)
    return lines.read()


def test_lines_are_joined_and_junk_is_counted(port):
    lines = SerialLines(str(port.path), 115200)
    assert passed(port, lines, b"one\r\ntw") == ["one"]
    assert passed(port, lines, b"o\rb\xffd\n\nthree\n") == ["two", "three"]
    assert passed(port, lines, b"x" * 600) == []
    assert passed(port, lines, b"its tail\nfour\n") == ["four"]
    assert lines.damaged == 2
    lines.close()


def test_the_port_is_opened_again_and_no_line_spans_the_break(port):
    bench = Bench()
    lines = SerialLines(str(port.path), 115200, joins_stream=True, clock=bench.clock)
    assert passed(port, lines, b"5,6\n1,2\n3,") == ["1,2"]
    port.unplug()
    bench.parts = [lines.read]
    bench.run(0.6)
    assert "unplugged" in lines.fault
    lines.write("dropped")
    port.plug()
    bench.until(lambda: not lines.fault)
    assert passed(port, lines, b"4\n7,8\n") == ["7,8"]
    assert (port.receive(), lines.openings) == ([], 2)
    lines.close()
    bench.run(0.6)
    assert lines.openings == 2


def test_a_device_that_takes_nothing_does_not_hang_the_writer(port):
    lines = SerialLines(str(port.path), 115200)
    lines.write("x" * 2_000_000)
    assert "takes no more data" in lines.fault


def test_a_port_that_cannot_be_used_says_why(port, tmp_path):
    (tmp_path / "file").touch()
    first = SerialLines(str(port.path), 115200)
    for name, cause in [
        (tmp_path / "absent", "absent: there is no such serial port. Plug"),
        (tmp_path / "file", "file: cannot be used as a serial port"),
        (port.path, "another program"),
        ("", "no serial port is named"),
    ]:
        with pytest.raises(DeviceError, match=cause):
            SerialLines(str(name), 115200)
    first.close()
