# One hand of the operator, for hand guidance. Send it at 20 Hz or more while the hand is tracked.

# `frame_id` is the scan frame or the base frame.
Header header
# Tells the hands apart, such as left and right.
string hand
# The pinch point. Its orientation turns the tool sphere; all zeros leaves the tool's turn alone.
geometry_msgs/Pose pose
bool is_grabbing
# From control/take. Only the virtual arm moves without it.
string control_key
