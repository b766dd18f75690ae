"""The package list, here and not in pyproject.toml because catkin reads only this file."""

from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py


class BuildWithDemoArm(build_py):
    """Ships the demo arm inside the package, where package://holocell/meshes still resolves."""

    def run(self) -> None:
        super().run()
        # Not the top of meshes/, which has the scripts that make them.
        meshes = [str(path) for path in Path("meshes").glob("[!_]*") if path.is_dir()]
        for folder in ("urdf", *meshes):
            self.copy_tree(folder, str(Path(self.build_lib, "holocell", folder)))


setup(
    version="0.1.0",
    packages=find_packages("src"),
    package_dir={"": "src"},
    cmdclass={"build_py": BuildWithDemoArm},
)
