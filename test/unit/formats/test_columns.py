"""Every table reader, on the same rows as people and programs save them."""

import dataclasses
import re

import numpy as np
import pytest

from holocell.errors import HolocellError
from holocell.formats.floor_log import read_fleet, read_walk
from holocell.formats.hand_log import read_hand_log
from holocell.formats.imu_csv import read_fixes, read_imu
from holocell.formats.point_list import read_points
from holocell.formats.trajectory_csv import read_trajectory_rows
from holocell.formats.tum import read_foreign_poses, read_tum

POSES = "t,x,y,z,qx,qy,qz,qw\n0.5,1.25,-2,0.5,0,0,0.6,0.8\n1.5,1.5,-2,0.5,0,0,0.8,0.6\n"
CLEAN = {
    read_tum: POSES,
    read_fixes: POSES,
    read_walk: POSES,
    read_points: "x,y,z\n1.25,-2,0.5\n1.5,-2,0.25\n",
    read_hand_log: "t,x,y,z,episode\n0.5,1.25,-2,0.5,Tür\n1.5,1.5,-2,0.5,b\n",
    read_fleet: "t,robot,x,y\n0.5,Bär,1.25,-2\n1.5,b,1.5,-2\n",
    read_imu: "t,gx,gy,gz,ax,ay,az\n0.01,0.002,0,0,0.1,0,9.8\n0.02,0.001,0,0,0.1,0,9.8\n",
    read_trajectory_rows: "t,joint_s,joint_l\n0.5,1.25,-2\n1.5,1.5,-2\n",
}
SAVED = {
    "windows": lambda text: ("Größen, Halle Süd\n\n" + text).replace("\n", "\r\n").encode("cp1252"),
    "spreadsheet": lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig") + b";;;\n",
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "capitals": lambda text: re.sub(r"\A.*", lambda header: header[0].upper(), text).encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "details": lambda text: f"Trial 7\nRate,100\n{text}".encode(),
    "numpy": lambda text: f"# {text}".replace(",", " ").encode(),
    "joined": lambda text: re.sub(r"\A(.*\n)(.*\n)", "\ufeff\\1\\2\ufeff\\1", text).encode(),
    "fenced": lambda text: f"```csv\n{text}```\n".encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(reader, content, *arguments):
        (tmp_path / "log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        result = reader(tmp_path / "log.csv", *arguments)
        return dataclasses.asdict(result) if dataclasses.is_dataclass(result) else result

    return read


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("reader", CLEAN)
def test_each_way_of_saving_gives_the_same(read, reader, way):
    np.testing.assert_equal(read(reader, SAVED[way](CLEAN[reader])), read(reader, CLEAN[reader]))


@pytest.mark.parametrize(
    "header",
    [
        "t [ms],x [mm],y [mm],z [mm],qw,qx,qy,qz",
        "Time (ms),Position X (mm),Position Y (mm),Position Z (mm),Rot W,Rot X,Rot Y,Rot Z",
        "time_ms,x_mm,y_mm,z_mm,q_w,q_x,q_y,q_z",
        "t,x,y,z,qw,qx,qy,qz\nms,mm,mm,mm,-,-,-,-",
        "# t [ms] tx [mm] ty [mm] tz [mm] qw qx qy qz\n# recorded on Monday",
        "#timestamp [ms],p_RS_R_x [mm],p_RS_R_y [mm],p_RS_R_z [mm],q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z []",
    ],
)
@pytest.mark.parametrize("reader", [read_tum, read_fixes, read_walk])
def test_a_header_sets_units_and_the_quaternion_s_order(read, reader, header):
    found = read(reader, f"{header}\n500,1250,-2000,500,0.8,0,0,0.6\n1500,1500,-2000,500,0.6,0,0,0.8\n")
    np.testing.assert_equal(found, read(reader, POSES))


def test_the_other_readers_follow_units_too(read):
    assert read(read_points, "z [cm],x [cm],y [in]\n50,100,10\n").tolist() == [[1, 0.254, 0.5]]
    assert read(read_walk, "t,x,y,yaw [°]\n0,1,2,90\n".encode("cp1252"))["yaws"] == pytest.approx([np.pi / 2])
    assert read(read_fleet, "t,id,x/mm,y/mm\n0,amr #1,500,250\n")["places"].tolist() == [[0.5, 0.25]]
    log = read(read_hand_log, "t [ms],x [mm],y,z,hx,hy,hz\n500,1000,0,0,0,0,2000\n")
    assert (log["times"][0], log["hands"][0, 0], log["heads"][0, 2]) == (0.5, 1, 2)
    names, rows = read(read_trajectory_rows, "t,joint_s,a [deg],rail [mm]\n0,1,180,500\n")
    assert (names, rows.tolist()) == (("joint_s", "a", "rail"), [[0, 1, np.pi, 0.5]])


def test_a_unit_that_is_given_twice_is_applied_once(read):
    text = "t,x [mm],y [mm],z [mm],q0,q1,q2,q3\n0,1000,0,0,0.8,0,0,0.6\n"
    assert read(read_foreign_poses, text, "mm", True)["poses"].tolist() == [[1, 0, 0, 0, 0, 0.6, 0.8]]
    with pytest.raises(HolocellError, match="says mm, not cm"):
        read(read_foreign_poses, text, "cm", True)


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (read_tum, "0 0 0 0 0 0 0 1\n1 400 0 0 0 0 0 1\n", "not metres"),
        (read_tum, "t,x,y,z,q0,q1,q2,q3\n0,0,0,0,1,0,0,0\n", "quaternion's order"),
        (read_tum, "a,b,c,d,w,i,j,k\n0,0,0,0,1,0,0,0\n", "its header is"),
        (read_tum, "0 0.5 0 0 0 0 0 1,ok\n", "line 1"),
        (read_tum, "t,x,y,z,qx,qy,qz,qw\n0,n/a,n/a,n/a,n/a,n/a,0,1\n1,0,0,0,0,0,0,1\n", "line 2: 'n/a'"),
        (read_points, "Length Units,Millimeters\nx,y,z\n1,2,3\n", "speaks of Millimeters"),
        (read_points, "x [px],y [px],z\n1,2,3\n", "x in 'px'"),
        (read_points, "x,y,z\n1,5,2,5,3,5\n", "decimal commas need semicolons"),
        (read_points, "x;y;z\n1.250;2,5;3\n", "'1.250' may be thousands"),
        (read_points, "x,y,z,pos_x\n1,2,3,4\n", "two columns for x"),
        (read_points, "1," * 5000, "over 4096 columns"),
        (read_points, "1" * 100_001, "a line of over"),
        (read_walk, "0 1 2 0 0.8 0 0 0.6\n1 1 2 0 0.6 0 0 0.8\n", "w, x, y, z"),
        (read_walk, "t,x,y,yaw\n0,1,2,90\n", r"yaw \[deg\]"),
        (read_walk, "t,x,y\n1700000000000,1,2\n", r"t \[ms\]"),
        (read_fleet, "t,robot,x,y\n1700000000000000000,a,1,2\n", r"t \[ns\]"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else None,
)
def test_what_is_in_doubt_is_asked(read, reader, text, cause):
    with pytest.raises(HolocellError, match=cause):
        read(reader, text)
