import pytest

from holocell.errors import RobotError
from holocell.robot.packages import MIRROR, PackageFinder
from holocell.robot.parcel import adopt, pack


@pytest.fixture(autouse=True)
def own_mirror(monkeypatch):
    monkeypatch.setenv(MIRROR, "")


def test_the_packed_mesh_is_read_whatever_lies_at_its_path_here(tmp_path):
    mesh = tmp_path / "my arm/link.stl"
    mesh.parent.mkdir()
    mesh.write_bytes(b"theirs")
    parcel = pack([mesh])
    mesh.write_bytes(b"ours")
    for _ in range(2):
        adopt(parcel, tmp_path / "store")
    assert PackageFinder(None).file(mesh.as_uri()).read_bytes() == b"theirs"
    assert len(list((tmp_path / "store").iterdir())) == 1


def test_a_damaged_parcel_is_refused_and_leaves_nothing(tmp_path):
    with pytest.raises(RobotError, match="damaged"):
        adopt("bm90IGEgemlw", tmp_path)
    assert not list(tmp_path.iterdir())
