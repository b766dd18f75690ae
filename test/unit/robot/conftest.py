import pytest

from holocell.robot.loading import load_robot

BOX = '<box size="0.1 0.2 0.3"/>'
LIMIT = '<limit lower="-1" upper="1" velocity="2" effort="1"/>'
TRIANGLE = """solid s
facet normal 0 0 1
outer loop
vertex 0 0 0
vertex 1 0 0
vertex 0 2 0
endloop
endfacet
endsolid s
"""


class Descriptions:
    """Writes small descriptions in a workspace, as src/arm/urdf/NAME."""

    def __init__(self, root):
        self.root = root

    @staticmethod
    def link(name, collision=BOX, visual=None):
        shapes = {"collision": collision, "visual": visual}
        inside = "".join(f"<{tag}><geometry>{s}</geometry></{tag}>" for tag, s in shapes.items() if s)
        return f'<link name="{name}">{inside}</link>'

    @staticmethod
    def joint(name, parent, child, kind="revolute", inside=LIMIT):
        ends = f'<parent link="{parent}"/><child link="{child}"/>'
        return f'<joint name="{name}" type="{kind}">{ends}{inside}</joint>'

    def arm(self, collision=BOX, visual=None, **joint):
        links = self.link("base") + self.link("upper", collision, visual)
        return links + self.joint("shoulder", "base", "upper", **joint)

    def file(self, name, text=TRIANGLE):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def write(self, body, name="arm.urdf"):
        namespace = ' xmlns:xacro="http://www.ros.org/wiki/xacro"' if name.endswith("xacro") else ""
        return self.file(f"src/arm/urdf/{name}", f'<robot name="arm"{namespace}>{body}</robot>')

    def load(self, body, name="arm.urdf"):
        return load_robot(self.write(body, name))


@pytest.fixture
def urdf(tmp_path, monkeypatch):
    monkeypatch.delenv("ROS_PACKAGE_PATH", raising=False)
    return Descriptions(tmp_path)
