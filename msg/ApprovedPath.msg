# A path that automatic mode may run.

string plan_id
# The joints at its two ends.
float64[] start
float64[] end
# In the base frame.
geometry_msgs/Point[] tool_path
