import gzip
import math

import numpy as np
import pytest
import svgelements
from scipy.spatial import KDTree

from holocell.errors import FileError, InputError
from holocell.formats.svg import read_svg, walk

PAGE = 'width="200mm" height="100mm" viewBox="0 0 200 100"'
NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
TEN = '<path d="M0 0h10"/>'


@pytest.fixture
def read(tmp_path):
    def read(body, page=PAGE, prologue="", **options):
        path = tmp_path / "a.svg"
        path.write_text(f'{prologue}<svg {NAMESPACES} {page} stroke="red">{body}</svg>')
        return read_svg(path, **options)

    return read


def on_page(stroke):
    return stroke * (1000, -1000) + (0, 100)


@pytest.mark.parametrize(
    ("body", "millimetres"),
    [
        ('<rect width="30" height="10"/>', 80),
        ('<rect width="30" height="20" rx="5"/>', 60 + 10 * math.pi),
        ('<rect width="20" height="20" ry="99"/>', 20 * math.pi),
        ('<rect width="30" height="10" rx="5" ry="0"/>', 80),
        ('<rect width="50%" height="10%"/>', 220),
        ('<circle r="10%"/>', math.tau * math.sqrt(250)),
        ('<circle r="0.05"/>', 0.1 * math.pi),
        ('<ellipse rx="20" ry="10"/>', 96.8845),
        ('<circle r="10" transform="rotate(20) scale(2 1) rotate(30)"/>', 96.8845),
        ('<line x2="0.25in"/>', 24),
        ('<g font-size="10"><line x2="2em" style="font-size:150%"/></g>', 30),
        ('<polygon points="0,0 3,0 3,4"/><polyline points="0 0,3-4"/>', 17),
        ('<path d="M0 0h3v4zl0 5m1 1 1e1 0"/>', 27),
        ('<path d="M0 0a1 1 0 0020 0"/>', 10 * math.pi),
        ('<path d="M0 0A10 10 0 1 1 10 10"/>', 15 * math.pi),
        ('<path d="M0 0a0 5 0 0 0 3 4a5 5 0 1 1 0 0"/>', 5),
        ('<path d="M0 0Q5 0 10 0S20 0 20 0T30 0"/>', 30),
        ('<path d="M0 0v10" transform="skewX(45)"/>', 10 * math.sqrt(2)),
        (f'<g transform="scale(5)" style="transform: scale(2) rotate(.25turn)">{TEN}</g>', 20),
        (f'<svg width="50%" height="50" viewBox="0 0 10 10">{TEN}</svg>{TEN}', 60),
        (f'<svg viewBox="0 0 10 10" preserveAspectRatio="xMinYMin slice">{TEN}</svg>', 200),
        (f'<defs><g id="a">{TEN}</g></defs><use href="#a"/><use xlink:href="#a" transform="scale(2)"/>', 30),
        (f'<use href="#s" width="30" height="40"/><symbol id="s" viewBox="0 0 10 10">{TEN}</symbol>', 30),
        (f'<g display="none"><g id="a">{TEN}</g></g><use href="#a"/>', 10),
        (f'<switch><foreignObject requiredExtensions="x"/><a>{TEN}</a>{TEN}</switch>', 10),
        ('<rect width="1" height="1" stroke="none"/>', 4),
        (f'<g class="SlideGroup"><g visibility="hidden">{TEN}</g><g visibility="hidden">{TEN}</g></g>', 10),
    ],
)
def test_lengths_follow_the_specification(read, body, millimetres):
    assert 1000 * read(body).length == pytest.approx(millimetres, rel=0.002)


@pytest.mark.parametrize(
    ("page", "size", "millimetres", "is_guessed"),
    [
        ('width="2in" height="72pt" viewBox="0,0,20,10"', (50.8, 25.4), 25.4, False),
        ('width="96" height="6pc"', (25.4, 25.4), 254 / 96, False),
        ('width="20cm" height="1cm" viewBox="0 0 10 10"', (200, 10), 10, False),
        ('width="20cm" height="1cm" viewBox="0 0 10 10" preserveAspectRatio="none"', (200, 10), 200, False),
        (f'{PAGE} style="width:100%;height:auto"', (200, 100), 10, False),
        ('style="width:2cm" width="100%" viewBox="0 0 20 10"', (20, 10), 10, False),
        ('height="30mm" viewBox="0 0 20 10"', (60, 30), 30, False),
        ('width="100%" height="100%" viewBox="0 0 354 1181"', (93.6625, 312.4729), 254 / 96, True),
        ("", (254 / 96, 0), 254 / 96, True),
    ],
)
def test_the_page_has_its_real_size(read, page, size, millimetres, is_guessed):
    drawing = read(TEN, page)
    assert 1000 * np.array(drawing.size) == pytest.approx(size)
    assert 1000 * drawing.length == pytest.approx(millimetres)
    assert any("no real size" in warning for warning in drawing.warnings) == is_guessed
    assert read(TEN, page, width=0.5).length == pytest.approx(0.5 * millimetres / size[0])


@pytest.mark.parametrize(
    ("body", "end"),
    [
        (f'<g transform="translate(50,20)"><g transform="rotate(90)scale(2)">{TEN}</g></g>', (50, 40)),
        (f'<g transform="rotate(90 10 10)">{TEN}</g>', (20, 10)),
        (f'<g transform="matrix(1 2 3 4 5 6)">{TEN}</g>', (15, 26)),
        (f'<g style="transform:rotate(180deg);transform-origin:center">{TEN}</g>', (190, 100)),
        (f'<defs><g id="a">{TEN}</g></defs><use href="#a" x="5" y="1" transform="scale(2)"/>', (30, 2)),
        (f'<svg x="3" y="4" width="100" height="20" viewBox="5 0 10 10">{TEN}</svg>', (53, 4)),
        (f'<svg viewBox="0 0 10 10" preserveAspectRatio="xMaxYMin">{TEN}</svg>', (200, 0)),
    ],
)
def test_shapes_are_placed_with_y_up(read, body, end):
    assert on_page(read(body).strokes[0])[-1] == pytest.approx(end, abs=1e-9)


def test_random_paths_agree_with_another_library(read):
    rng = np.random.default_rng(0)
    counts = {"l": 2, "h": 1, "v": 1, "c": 6, "q": 4, "a": 2}
    for _ in range(8):
        data = "M50 50"
        for name in rng.choice(list(counts), 6):
            numbers = [*rng.uniform(-30, 30, counts[name]).round(2)]
            if name == "a":
                numbers = [*rng.integers(5, 40, 3), *rng.integers(0, 2, 2), *numbers]
            data += rng.choice([name, name.upper()]) + " ".join(map(str, numbers))
            data += {"c": "s5 9 20-3", "q": "t9 9"}.get(name, "")
        segments = list(svgelements.Path(data))[1:]
        theirs = np.concatenate([segment.npoint(np.linspace(0, 1, 3000)) for segment in segments])
        drawing = read(f'<path d="{data}"/>')
        assert KDTree(theirs).query(on_page(drawing.strokes[0]))[0].max() < 0.1
        assert 1000 * drawing.length == pytest.approx(np.hypot(*np.diff(theirs.T)).sum(), rel=0.002)


@pytest.mark.parametrize(
    ("sheet", "attributes", "shows"),
    [
        ("", 'display="none"', False),
        ("", 'style="fill:none; display : none"', False),
        ("", 'display="none" style="display:inline"', True),
        ("", 'visibility="hidden"', False),
        ("", 'opacity="0.0"', False),
        ("", 'opacity="0.05"', True),
        ("", 'fill="none" stroke="none"', False),
        ("", 'fill="rgba(9, 9, 9, 0)" stroke="#ff000000"', False),
        ("", 'fill="none" stroke="rgb(9, 0, 0)"', True),
        ("", 'fill="none" stroke="rgb(0 0 0 / 0.05)"', True),
        ("<![CDATA[<!-- .a{display:none} -->]]>", 'class="a"', False),
        (".st0,.st1{display:none;}", 'class="x st1" display="inline"', False),
        ("<![CDATA[/* } */ svg > g.a path{display:none}]]>", 'class="a"', False),
        ("defs .a, svg > path.a{display:none}", 'class="a"', True),
        ("#i{display:inline}.a{display:none}", 'class="a" id="i"', True),
        (".b{display:inline}.a{display:none}", 'class="a b"', False),
        (".a{display:none !important}", 'class="a" style="display:inline"', False),
        (".a{visibility:hidden} path{visibility:visible}", 'class="a"', True),
        (".a{display:none} path{display:inline}", 'class="a"', False),
        ("@font-face{src:x} @media print{g{display:none}} g:hover{display:none}", "", True),
        ("@media screen{[data-name='Layer 2']{display:none}}", 'data-name="Layer 2"', False),
    ],
)
def test_hidden_layers_are_left_out(read, sheet, attributes, shows):
    drawing = read(f"{TEN}<g {attributes}>{TEN}</g><defs><style>{sheet}</style></defs>")
    assert drawing.length == pytest.approx(0.02 if shows else 0.01)


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("<text>Hello <tspan>there</tspan></text>", "'Hello there'"),
        ('<image xlink:href="photo.png"/>', "photo.png"),
        ('<use href="other.svg#a"/>', "other.svg#a"),
        ('<g id="a"><use href="#a"/></g>', "holds itself"),
        ('<g clip-path="url(#c)" id="cut"/><clipPath id="c"><circle r="5"/></clipPath>', "'cut'"),
        ('<rect id="r" width="wide" height="1"/>', "'wide'"),
        ('<path d="L5 5"/>', "L5 5"),
        ("<style>g + g{display:none}</style>", "g + g"),
    ],
)
def test_what_is_not_drawn_is_named(read, body, named):
    drawing = read(body + TEN)
    [warning] = drawing.warnings
    assert named in warning and drawing.length == pytest.approx(0.01)


def test_a_faulty_path_is_drawn_up_to_its_fault(read):
    drawing = read('<path d="M0 0h10L55"/>')
    assert drawing.length == pytest.approx(0.01) and "L55" in drawing.warnings[0]


def test_illustrator_files_with_entities_and_compression(tmp_path):
    text = f"""<?xml version="1.0" encoding="iso-8859-1"?>
    <!-- Generator: Adobe Illustrator 16.0.0 -->
    <!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [
        <!ENTITY ns_svg "http://www.w3.org/2000/svg"> <!ENTITY ns_ai "urn:ai"> <!ENTITY st0 "display:none;">
    ]>
    <svg xmlns="&ns_svg;" xmlns:i="&ns_ai;" x="9px" width="96px" height="96px" viewBox="0 0 10 10">
    <g id="\xe9" i:extraneous="self">{TEN}</g><g style="&st0;">{TEN}</g><i:pgf>{TEN}</i:pgf></svg>"""
    (tmp_path / "a.svgz").write_bytes(gzip.compress(text.encode("latin-1")))
    drawing = read_svg(tmp_path / "a.svgz")
    assert drawing.length == pytest.approx(0.0254) and drawing.strokes[0][0, 0] == 0
    assert "72 pixels" in drawing.warnings[0]


@pytest.mark.parametrize(
    ("body", "prologue", "cause"),
    [
        ("", "", "empty"),
        ("<text>Hi</text>", "", "empty.*'Hi'"),
        ('<path d="M1 1h0"/><circle r="-1"/>', "", "empty"),
        ("<g>", "", "well-formed"),
        ('<path d="M0 0h1e999"/>', "", "away"),
        ("<g>" * 300 + "</g>" * 300, "", "nest"),
        ("&a;", '<!DOCTYPE svg [<!ENTITY a SYSTEM "other.txt">]>', "external"),
        ("&b;", '<!DOCTYPE svg [<!ENTITY a "x"><!ENTITY b "&a;&a;">]>', "other entities"),
        ("&a;" * 20_000, f'<!DOCTYPE svg [<!ENTITY a "{"x" * 4000}">]>', "too much"),
    ],
    ids=range(9),
)
def test_refusals_name_the_file_and_cause(read, body, prologue, cause):
    with pytest.raises(FileError, match=rf"a\.svg: .*{cause}"):
        read(body, prologue=prologue)


@pytest.mark.parametrize("limit", ["MOST_ELEMENTS", "MOST_POINTS"])
def test_copies_of_copies_are_bounded(read, monkeypatch, limit):
    monkeypatch.setattr(walk, limit, 500)
    copies = "".join(f'<g id="n{n + 1}"><use href="#n{n}"/><use href="#n{n}"/></g>' for n in range(40))
    with pytest.raises(FileError, match="over 500"):
        read(f'<g id="n0">{TEN}</g>{copies}')


def test_other_files_and_sizes_are_refused(read, tmp_path):
    for content, cause in [
        (b"", "empty"),
        (b"<html/>", "not SVG"),
        (gzip.compress(b"<svg/>")[:-9], "damaged"),
    ]:
        (tmp_path / "b.svg").write_bytes(content)
        with pytest.raises(FileError, match=cause):
            read_svg(tmp_path / "b.svg")
    with pytest.raises(FileError, match="'0mm'"):
        read(TEN, 'width="0mm" height="5mm"')
    with pytest.raises(InputError, match="nan"):
        read(TEN, width=math.nan)
