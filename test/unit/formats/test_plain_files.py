import os

import pytest

from holocell.errors import FileError
from holocell.formats.atomic import write_atomically
from holocell.formats.text import read_text
from holocell.formats.xml_file import parse_xml, read_xml_text
from holocell.formats.yaml_file import read_yaml


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "file").write_bytes(content)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_in_any_marked_encoding_and_line_end(saved, encoding):
    assert read_text(saved("a°\r\nb\rc\n".encode(encoding))) == "a°\nb\nc\n"


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1"])
def test_western_text_needs_no_mark_even_after_a_line_in_utf_8(saved, encoding):
    line = "Größe [°], µm, ação\n"
    assert read_text(saved(line.encode() + line.encode(encoding))) == 2 * line


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a\nящик".encode("cp1251"), "line 2.*UTF-8"),
        ("a\nコップ".encode("shift-jis"), "line 2.*UTF-8"),
        ("a\n工作台".encode("gbk"), "line 2.*UTF-8"),
        (b"ab\0\0\xe4 c", "line 1.*UTF-8"),
        (b"PK\x03\x04", "workbook"),
        (b"\x1f\x8b\x08", "compressed"),
    ],
)
def test_other_code_pages_and_files_that_are_no_text_are_named(saved, content, cause):
    with pytest.raises(FileError, match=cause):
        read_text(saved(content))


@pytest.mark.parametrize("reader", [read_text, read_yaml, read_xml_text])
def test_a_huge_file_is_refused_unread(saved, reader):
    os.truncate(path := saved(b""), 1 << 40)
    with pytest.raises(FileError, match=r"over \d+ MiB"):
        reader(path)


def test_yaml_from_a_web_page_with_leading_zeros_and_capitals(saved):
    text = "A:\n\xa0\xa0Width\xa0:\xa00640\n\xa0\xa0<<: &b {c: 1:30}\nd: *b\n"
    expected = {"a": {"width": 640, "c": "1:30"}, "d": {"c": "1:30"}}
    assert read_yaml(saved(text.encode()), fold_keys=True) == expected
    with pytest.raises(FileError, match="twice"):
        read_yaml(saved(b"a: 1\nA: 2"), fold_keys=True)


def test_yaml_numbers_and_the_habits_of_opencv_and_rostopic(saved):
    assert read_yaml(saved(b"%YAML:1.0\n---\na: [1e-3, -.5, 2, '3']\n---\n")) == {"a": [0.001, -0.5, 2, "3"]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a: 1\na: 2", "line 2.*twice"),
        (b"", "nothing"),
        (b"- 1", "a list"),
        (b"a: [", "valid"),
        (b"a: !b c", "!b"),
        (b"a: !!bool c", "valid"),
        (b"a:\n\tb: 1", "line 2.*not tabs"),
        (b'a: "C:\\maps"', "single quotes"),
        pytest.param(b"a: " + b"[" * 100_000, "nested too deeply", id="deep"),
        (b"a: &a [*a]", "aliases"),
        pytest.param(
            b"k0: &0 [1]\n" + b"".join(b"k%d: &%d [*%d, *%d]\n" % (n + 1, n + 1, n, n) for n in range(40)),
            "aliases",
            id="doubling",
        ),
    ],
)
def test_bad_yaml(saved, content, cause):
    with pytest.raises(FileError, match=cause):
        read_yaml(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        '<?xml version="1.0" encoding="ISO-8859-1"?><a b="ä"/>'.encode("latin-1"),
        '<?xml version="1.0" encoding="utf-16"?><a b="ä"/>'.encode(),
        '<?xml version="1.0" encoding="utf-8"?><!-- -- --><a b="ä"/>'.encode("utf-16"),
        b"<!-- 90\xb0 -->\n" + '<?xml version="1.0"?><a b="ä"><c:d e:f="1"/></a>'.encode(),
        '<?xml version="1.0" encoding="utf-8"?><a b="ä"/>'.encode("cp1252"),
        '<a b="ä"><![CDATA[<!--]]><!-- --></a>'.encode(),
    ],
)
def test_xml_as_editors_leave_it(saved, content):
    assert parse_xml(read_xml_text(saved(content)), "file").get("b") == "ä"


def test_xml_faults_keep_their_line_and_entities_are_refused(saved):
    with pytest.raises(FileError, match="line 3"):
        parse_xml(read_xml_text(saved(b"<a><!--\n\n--></b>")), "file")
    with pytest.raises(FileError, match="entities"):
        parse_xml('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "file")


@pytest.mark.parametrize(
    ("piece", "count", "cause"),
    [("<b>", 201, "200 deep"), ("<b/>", 1001, "1000 elements"), ("<!--", 100_000, "well-formed")],
)
def test_xml_beyond_its_limits(monkeypatch, piece, count, cause):
    monkeypatch.setattr("holocell.formats.xml_file.MOST_ELEMENTS", 1000)
    with pytest.raises(FileError, match=cause):
        parse_xml("<a>" + piece * count, "file")


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path, monkeypatch):
    path = tmp_path / "new" / ("long" * 63)
    write_atomically(path, "old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match="No space"):
        write_atomically(path, "new")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_writing_keeps_links_permissions_and_pipes(saved, tmp_path):
    path, link, pipe = saved(b"old"), tmp_path / "link", tmp_path / "pipe"
    path.chmod(0o600)
    link.symlink_to(path)
    write_atomically(link, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o600, True)
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(pipe, "through")
        assert reader.read() == "through"
    with pytest.raises(FileError, match="directory"):
        write_atomically(tmp_path, "text")
