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
# How much of the arm's whole surface lies on the scan, 0 to 1.
float64 coverage
# How much of the visible arm stands in space that was seen to be empty, 0 to 1.
float64 seen_through
# How many times worse the next best pose fits; 0 if there is no other.
float64 lead
