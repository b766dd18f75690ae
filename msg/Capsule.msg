# One part of a body: all points within `radius` of the line from `start` to `end`.

# torso, left_upper_arm, left_forearm, right_upper_arm or right_forearm.
string part
geometry_msgs/Point start
geometry_msgs/Point end
# Includes the uncertainty of where the part is.
float64 radius
# False once the part has grown to wherever it could be.
bool is_tracked
