"""Starts rviz on one cell. Topics follow the namespace by themselves, but frames need the cell's prefix."""

import os
import sys
from pathlib import Path
from string import Template
from xml.etree.ElementTree import Element

import rosgraph
import rospkg
import rospy

from holocell.formats.xml_file import parse_xml


def main() -> None:
    """Fill in the configuration that the first argument names, and become rviz."""
    template, *remappings = sys.argv[1:]
    namespace = rosgraph.names.get_ros_namespace()
    if not rospy.has_param(f"{namespace}robot_description"):
        sys.exit(f"holocell: no cell is running in {namespace}. Start cell.launch, or give its name:=.")
    prefix = rospy.get_param(f"{namespace}tf_prefix")
    root = _root_link(parse_xml(rospy.get_param(f"{namespace}robot_description"), "robot_description"))
    config = Path(rospkg.get_ros_home(), f"holocell{namespace.replace('/', '.')}rviz")
    config.write_text(Template(Path(template).read_text()).substitute(prefix=prefix, root=root))
    try:
        os.execvp("rviz", ["rviz", "--display-config", str(config), *remappings])
    except FileNotFoundError:
        sys.exit("holocell: rviz is not installed. `./run launch view.launch` installs it.")


def _root_link(robot: Element) -> str:
    children = {child.get("link") for child in robot.findall("joint/child")}
    return next(link.attrib["name"] for link in robot.findall("link") if link.get("name") not in children)
