# Where the arm is going next in automatic mode. Points are in the base frame.

Header header
# The arm works through the approved paths by itself.
bool is_working
# Empty when there is no next move.
string plan_id
# The tool's path.
geometry_msgs/Point[] path
# The approved plan that the arm left alone because a person is heading for its goal.
string yielded_plan_id
string reason
