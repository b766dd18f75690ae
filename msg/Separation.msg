# The people beside the arm, and the speed that they leave it. Points are in the base frame.

Header header
Body[] bodies
# The most that any point of the arm may move at [m/s]; 0 stops it.
float64 speed
string reason
# What sets the limit; empty when no pair does.
string person
string part
string link
geometry_msgs/Point body_point
geometry_msgs/Point link_point
# Between those two points [m].
float64 distance
# The distance at which the limit reaches 0 [m].
float64 stop_distance
