import numpy as np
import pytest

from holocell.errors import FileError
from holocell.formats.mesh_file import read_mesh_parts, stl_bytes
from holocell.formats.textured_mesh import read_textured_mesh
from holocell.geometry.mesh import Mesh

SQUARE = Mesh([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2], [0, 2, 3]])
FACETS = [
    "facet normal 0 0 0\n outer loop\n"
    + "".join(f"  vertex {x:e} {y} {z}\n" for x, y, z in corners)
    + "endloop\nendfacet\n"
    for corners in SQUARE.triangles
]
STL = f"solid größe\n{''.join(FACETS)}endsolid\n"
CORNERS = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
INSTANCE = '<instance_geometry url="#square"/>'


def collada(nodes, metres=1):
    return f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
    <asset><unit name="unit" meter="{metres}"/><up_axis>Y_UP</up_axis></asset>
    <library_geometries><geometry id="square"><mesh>
      <source id="p"><float_array id="a" count="12">0 0 0 1 0 0 1 1 0 0 1 0</float_array>
        <technique_common><accessor source="#a" count="4" stride="3"><param name="X" type="float"/>
        <param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
      <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
      <polylist count="1" material="m"><input semantic="VERTEX" source="#v" offset="0"/>
        <vcount>4</vcount><p>0 1 2 3</p></polylist></mesh></geometry></library_geometries>
    <library_visual_scenes><visual_scene id="s"><node>{nodes}</node></visual_scene></library_visual_scenes>
    <scene><instance_visual_scene url="#s"/></scene></COLLADA>""".encode()


def read(folder, name, content):
    (folder / name).write_bytes(content)
    return Mesh.joined(mesh for mesh, _ in read_mesh_parts(folder / name))


SQUARES = {
    "binary.stl": stl_bytes(SQUARE),
    "binary_headed_solid.STL": b"solid s " + stl_bytes(SQUARE)[8:],
    "ascii.stl": STL.encode(),
    "windows.stl": STL.replace("\n", "\r\n").upper().encode("cp1252"),
    "wide.stl": STL.encode("utf-16"),
    "two_solids.stl": "".join(f"solid s\n{facet}endsolid s\n" for facet in FACETS).encode(),
    "quad.obj": f"# größe\nmtllib gone.mtl\n{CORNERS}f 1 2 3 4".encode("cp1252"),
    "groups.obj": f"{CORNERS}vn 0 0 1\no a\nusemtl a\nf 1//1 2//1 3//1\no b\nusemtl b\nf -4 -2 -1\n".encode(),
    "textured.obj": f"{CORNERS}vt 0 0\nvt 1 1\nusemtl a\nf 1/1 2/2 3/1\nusemtl b\nf 1/2 3/1 4/1\n".encode(),
    "tabs.obj": f"{CORNERS}  f 1 2 3\nf 1 3 4\n".replace(" ", "\t").encode("utf-8-sig"),
    "plain.dae": collada(INSTANCE),
}


@pytest.mark.parametrize("name", SQUARES)
def test_each_form_gives_the_same_square(tmp_path, name):
    mesh = read(tmp_path, name, SQUARES[name])
    assert mesh.areas.sum() == pytest.approx(1)
    assert np.allclose(mesh.normals, [0, 0, 1])
    assert np.allclose(mesh.triangles.mean(axis=(0, 1)), [0.5, 0.5, 0])


def test_collada_inches_apply_once_after_nested_nodes(tmp_path):
    inner = f"<node><rotate>0 0 1 90</rotate><scale>-2 1 1</scale>{INSTANCE}</node>"
    mesh = read(tmp_path, "a.dae", collada(f"<translate>10 0 5</translate>{inner}", 0.0254))
    assert np.allclose(mesh.vertices.min(axis=0) / 0.0254, [9, -2, 5], atol=1e-4)
    assert np.allclose(mesh.vertices.max(axis=0) / 0.0254, [10, 0, 5], atol=1e-4)
    assert np.allclose(mesh.normals, [0, 0, 1])


def test_a_textured_workpiece_in_inches_is_in_metres_too(tmp_path):
    uvs = b"""<source id="t"><float_array id="b" count="8">0 0 1 0 1 1 0 1</float_array><technique_common>
      <accessor source="#b" count="4" stride="2"><param name="S" type="float"/><param name="T" type="float"/>
      </accessor></technique_common></source>"""
    data = collada(f"<translate>10 0 5</translate>{INSTANCE}", 0.0254)
    data = data.replace(b"<vertices", uvs + b"<vertices")
    data = data.replace(b"<vcount>", b'<input semantic="TEXCOORD" source="#t" offset="0"/><vcount>')
    (tmp_path / "a.dae").write_bytes(data)
    mesh, corners = read_textured_mesh(tmp_path / "a.dae")
    assert np.allclose(
        mesh.triangles / 0.0254 - (10, 0, 5), np.dstack([corners, np.zeros((2, 3))]), atol=1e-4
    )


def test_a_broken_material_loses_no_shape(tmp_path):
    painted = """<instance_geometry url="#square"><bind_material><technique_common>
        <instance_material symbol="m" target="#gone"/></technique_common></bind_material>
        </instance_geometry>"""
    assert read(tmp_path, "a.dae", collada(INSTANCE + painted)).areas.sum() == pytest.approx(2)


DAMAGED = {
    "empty.stl": b"",
    "cut.stl": stl_bytes(SQUARE)[:-20],
    "cut_in_second_solid.stl": f"{STL}solid b\n{FACETS[0]}".encode(),
    "nan.stl": STL.replace("1.0 ", "nan ").encode(),
    "pointer.stl": b"version https://git-lfs.github.com/spec/v1\n",
    "no_faces.obj": CORNERS.encode(),
    "missing_corner.obj": f"{CORNERS}f 1 2 9\n".encode(),
    "cut.dae": collada(INSTANCE)[:-30],
    "missing_part.dae": collada(INSTANCE + '<instance_geometry url="#gone"/>'),
    "part.step": b"ISO-10303-21;",
}


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_mesh_is_refused_whole(tmp_path, name):
    with pytest.raises(FileError, match=name):
        read(tmp_path, name, DAMAGED[name])
