import numpy as np
import pytest

from holocell.errors import FileError
from holocell.formats.goal_file import read_goals
from holocell.formats.hand_log import read_hand_log


def read(reader, folder, text):
    (folder / "file").write_text(text)
    return reader(folder / "file")


@pytest.mark.parametrize(
    "text",
    [
        "t,x,y,z,episode\n0,1,2,3,a b c d e #1\n1,,,,a b c d e #1\n0,1,2,3,a b c d e #2\n",
        "Episode;Z;Y;X;T\n#1;3,0;2;1;0\n# a note\n#1;nan;nan;nan;1\n#2;3;2;1;0",
        "0 1 2 3 9007199254740992\n1 nan nan nan 9007199254740992\n0 1 2 3 9007199254740993\n",
        't [s],x [m],y [m],z [m],episode\n0,1,2,3,"a,b"\n1,,,,\n0,1,2,3,"a,c"\n',
    ],
)
def test_any_label_is_an_episode_and_a_lost_hand_keeps_its_row(tmp_path, text):
    log = read(read_hand_log, tmp_path, text)
    assert (log.times.tolist(), log.starts.tolist(), log.warnings) == ([0, 1, 0], [True, False, True], ())
    np.testing.assert_array_equal(log.hands, [[1, 2, 3], [np.nan] * 3, [1, 2, 3]])


def test_the_head_s_turn_gives_the_way_it_faces(tmp_path):
    header = "t,x,y,z,hx,hy,hz,head_qx,head_qy,head_qz,head_qw,grip\n"
    log = read(read_hand_log, tmp_path, header + "0,0,0,0,1,2,3,0,0,1,1,5\n")
    np.testing.assert_allclose([log.heads[0], log.facings[0]], [[1, 2, 3], [0, 1, 0]], atol=1e-12)
    assert "not used: grip" in log.warnings[0]


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (read_hand_log, "t,x,y,z\n", "no samples"),
        (read_hand_log, "t,x,y,z,head_x\n0,1,2,3,4\n", "no column head_y, head_z"),
        (read_hand_log, "t,x,y,z\n0,1,2,3\n,1,2,3\n", "line 3: it has no time"),
        (read_hand_log, "t,x,y,z,episode\n#N/A,1,2,3,a\n", "line 2: .#N/A. is not a number"),
        (read_hand_log, "0,1,2,3,4,5\n", "6 columns and no header"),
        (read_goals, "", "no goals"),
        (read_goals, "goals:\n  a: [1, 2]\n", "line 2: the goal 'a' is not three"),
        (read_goals, "goals: {a: [1, 2, 3], a: [1, 2, 4]}", "given twice"),
        (read_goals, "format: 2\ngoals: {a: [1, 2, 3]}", "its format is 2"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, reader, text, cause):
    with pytest.raises(FileError, match=cause):
        read(reader, tmp_path, text)


def test_goals_keep_their_names_as_typed(tmp_path):
    goals = read(read_goals, tmp_path, "goals: {01: [1e-1, 0, 0], no: [0, -.5, 0], Cup: [0, 0, 1]}")
    assert list(goals) == ["01", "no", "Cup"]
    assert np.diag(list(goals.values())).tolist() == [0.1, -0.5, 1]
