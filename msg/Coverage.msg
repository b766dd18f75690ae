# How much the scan has shown of the arm and its reach, once the arm is found.

# `frame_id` is the scan frame.
Header header
# The share of the arm's surface, and of the space that it can reach, that has been seen, 0 to 1.
float64 arm
float64 reach
# Where to look next, in words; empty when there is little left to gain.
string advice
geometry_msgs/Point look_at
