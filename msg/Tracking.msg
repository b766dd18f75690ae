# Where the arm's base is in the headset's world now, corrected for the headset's drift.

string UNREFERENCED=unreferenced
string TRACKING=tracking
string LOST=lost

# `frame_id` is the scan frame.
Header header
# LOST blocks motion until the arm is found again.
string state
# Why tracking was lost, and what to do.
string reason
geometry_msgs/Pose scan_from_base
# How far the base has been moved since the fit [m].
float64 drift
# How long ago the arm was last seen well enough for a correction [s].
float64 age
