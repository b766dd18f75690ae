# Where the arm's base is in the scan, and how well the model fits there.

# `frame_id` is the scan frame.
Header header
string scan_id
geometry_msgs/Pose scan_from_base
# The arm's state in the scan.
sensor_msgs/JointState joints
# Root mean square distance of the matched points from the model [m].
float64 rms
# How much of the arm that the sensor could see was found where the model says, 0 to 1.
float64 explained
