# The program that is open.

# `frame_id` is the base frame.
Header header
string name
# Changes with every edit.
uint32 revision
Waypoint[] waypoints
# Every program in the cell.
string[] programs
bool can_undo
bool can_redo
