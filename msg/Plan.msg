# A planned move, to preview and then approve by its id.

# `frame_id` is the base frame.
Header header
string id
# The revision of the scene that it was planned in.
uint32 scene_revision
# At full speed, from the state that the arm was in. Straight lines between points are clear too.
trajectory_msgs/JointTrajectory trajectory
# For each point of the trajectory: where the tool is, and whether the arm is in unseen space.
geometry_msgs/Point[] tool_path
bool[] unseen
# For a program: its name, and each waypoint that the arm comes to.
string program
Arrival[] arrivals
