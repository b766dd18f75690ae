# One depth image with its pose.

# `stamp` is when it was taken. `frame_id` names the sensor, and is that of its ray table.
Header header
# The sensor's optical frame (x right, y down, z forward) in the scan frame.
geometry_msgs/Pose scan_from_sensor
# Distance along each pixel's ray, 0 for no return: 16UC1 in millimetres, or 32FC1 in metres.
sensor_msgs/Image ranges
# Active brightness as mono16 or mono8; empty if the sensor has none.
sensor_msgs/Image brightness
