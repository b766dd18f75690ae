# What clients show of hand guidance.

string IDLE=idle
string IN_REACH=in_reach
string HELD=held
string RECORDING=recording
string PAUSED=paused

# `frame_id` is the base frame.
Header header
GuideOptions options
# The virtual arm's pose.
sensor_msgs/JointState joints
# Each link that can be grabbed, and whether it is IDLE, IN_REACH or HELD.
string[] links
string[] link_states
# The sphere at the tool, in the virtual arm's own base frame and before scaling.
geometry_msgs/Pose sphere
float64 sphere_radius
string sphere_state
# Why the arm slows, does not follow or was let go.
string notice
# IDLE, RECORDING or PAUSED, and how much has been recorded [s].
string recorder
float64 recorded
