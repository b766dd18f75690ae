"""Whether the libraries, ROS and the page are in place."""

import importlib
import importlib.util
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from holocell.checkup.finding import Finding, ok, problem, warning

# Those with compiled parts, which can be installed and still fail to load.
LIBRARIES = (
    "numpy", "scipy", "numba", "cv2", "open3d", "coal", "ompl", "ruckig", "toppra", "embreex",
    "orjson", "pydantic", "trimesh", "xacro", "aiohttp", "serial",
)  # fmt: skip
_ROS_PACKAGES = ("rospy", "tf2_ros", "actionlib", "sensor_msgs", "visualization_msgs", "diagnostic_msgs")
_SYSTEM_LIBRARIES = {"libusb": "libusb-1.0-0", "libGL": "libgl1", "libEGL": "libegl1"}


def check_libraries(names: Iterable[str] = LIBRARIES) -> Iterator[Finding]:
    """Load each library."""
    faults = []
    for name in names:
        try:
            importlib.import_module(name)
        except Exception as fault:  # noqa: BLE001 (a broken library may raise anything)
            faults.append(problem(f"{name} does not load: {fault}", _mend_for(str(fault))))
    yield from faults or [ok("the libraries load")]


def _mend_for(fault: str) -> str:
    for library, package in _SYSTEM_LIBRARIES.items():
        if library in fault:
            return f"Run `sudo apt install {package}`."
    return "Install holocell again with pip, or in a checkout delete .build/ and use ./run."


def check_ros() -> Iterator[Finding]:
    """Look for ROS, holocell's messages and the built page."""
    missing = [name for name in _ROS_PACKAGES if importlib.util.find_spec(name) is None]
    missing += [] if shutil.which("roslaunch") else ["roslaunch"]
    if missing:
        yield warning(
            f"ROS is missing ({', '.join(missing)}), so the commands work but no cell can be launched",
            "Use ./run in a checkout, or build in a catkin workspace: see docs/install.md.",
        )
    elif importlib.util.find_spec("holocell.msg") is None:
        yield warning(
            "holocell's messages are not built or not on the path, so no cell can be launched",
            "Use ./run, or run catkin_make and source the workspace's setup.bash.",
        )
    elif not any((folder / "web/dist/index.html").is_file() for folder in _package_folders()):
        yield warning(
            "ROS is in place, but the operator's page is not built",
            "`./run launch` builds it. In your own workspace, run `npm ci && npm run build` in web/.",
        )
    else:
        yield ok("ROS, the messages and the page are in place")


def _package_folders() -> Iterator[Path]:
    yield Path(__file__).resolve().parents[3]
    for root in filter(None, os.environ.get("ROS_PACKAGE_PATH", "").split(os.pathsep)):
        yield from (Path(root), Path(root, "holocell"))
