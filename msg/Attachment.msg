# A tool or a carried part, in the frame of the flange.

string name
Region region
# Whether waypoints now place `tip`, and not the flange.
bool has_tip
geometry_msgs/Pose tip
