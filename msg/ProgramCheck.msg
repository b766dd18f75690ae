# Whether the open program can run. It comes again whenever the program or the scene changes.

Header header
uint32 program_revision
uint32 scene_revision
# For each waypoint: why it is out of reach, or empty. These come first, with `is_complete` false.
string[] problems
# Whether the ways between the waypoints have been tried too, and why they fail, or empty.
bool is_complete
string error
# The tool's way from the first waypoint to the last, in the base frame, and whether the arm is then in unseen space.
geometry_msgs/Point[] tool_path
bool[] unseen
