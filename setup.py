"""The package list, here and not in pyproject.toml because catkin reads only this file."""

from setuptools import find_packages, setup

# The demo arm ships inside the wheel, where package://holocell/meshes still resolves.
SHARED_FOLDERS = {"holocell.urdf": "urdf", "holocell.meshes": "meshes"}

setup(
    version="0.1.0",
    packages=[*find_packages("src"), *SHARED_FOLDERS],
    package_dir={"": "src", **SHARED_FOLDERS},
    package_data={name: ["*", "*/*"] for name in SHARED_FOLDERS},
)
