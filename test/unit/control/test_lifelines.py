import socket

from holocell.control.lifelines import Lifelines


def test_a_server_has_ended_only_once_it_takes_no_new_line():
    lines = Lifelines()
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = server.getsockname()
        assert lines.attach("mapper", *address)
        assert lines.ended(wait=0) == []
        server.accept()[0].close()
        assert lines.ended(wait=30) == []
        assert "mapper" in lines
    assert lines.ended(wait=30) == ["mapper"]
    assert not lines.attach("mapper", *address)
    assert "mapper" not in lines
