# How a second world, such as motion capture's, lies to the headset's.

# `frame_id` is the scan frame.
Header header
# Empty once aligned; until then, what is needed.
string error
geometry_msgs/Pose mocap_from_scan
# From walking alone: the head in the marker body's frame, and what to add to the headset's stamps [s].
geometry_msgs/Pose marker_from_head
float64 clock_offset
# Root mean square of what is left unexplained [m, rad].
float64 position_rms
float64 angle_rms
