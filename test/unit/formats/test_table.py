import numpy as np
import pytest

from holocell.errors import FileError
from holocell.formats.table import read_table


def table_of(tmp_path, text, encoding="utf-8"):
    (tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return read_table(tmp_path / "table.csv")


@pytest.mark.parametrize(
    "text",
    [
        "1,2.5,-3\n4,5,0.006",
        "1 2.5   -3\r\n  4\t5 6e-3\r\n",
        "1, 2.5, -3,\n4, 5, 0.006,\n",
        "Run 7 of the mocap\n\nT,X,Y\n1,2.5,-3\n,,\n4,5,0.006\n",
        "# t x y\n1 2.5 -3  # first\n\n4 5 .006\n",
        "sep=;\nt;x;y\n1;2,5;-3\n4;5;0,006\n",
        "1\t2,5\t-3\n4\t5\t0,006\n",
        "1 2,5 -3\n4 5 0,006\n",
        '"t","x","y"\n"1","2,5","-3"\n"4","5","0,006"\n',
        "1,2.5,\N{MINUS SIGN}3\n4,5,0.006\n\0\0\0",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_spelling_gives_the_same_numbers(tmp_path, text, encoding):
    assert table_of(tmp_path, text, encoding).numbers(3, "").tolist() == [[1, 2.5, -3], [4, 5, 0.006]]


def test_columns_are_picked_by_name_and_labels_stay_text(tmp_path):
    table = table_of(tmp_path, "Title\nT,Episode,X\n1,warm up,2\n3,b\n")
    assert table.rows[0] == ("1", "warm up", "2")
    assert np.array_equal(table.columns(["x", "t"]).numbers(2, ""), [[2, 1], [np.nan, 3]], equal_nan=True)
    assert table.columns(["y"]) is None


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("4,five,6", "'five' is not a number"),
        ("#DIV/0!,5,6", "'#DIV/0!' is not"),
        ("4,5,6,7", "it has 4 values"),
    ],
)
def test_a_bad_row_is_named_by_its_line(tmp_path, row, cause):
    with pytest.raises(FileError, match=f"table.csv, line 4: {cause}.*Expected t x y"):
        table_of(tmp_path, f"t,x,y\n1,2,3\n\n{row}\n").numbers(3, "t x y")
