# What is being done with the pen.

string IDLE=idle
string DEFINING=defining
string PIVOTING=pivoting
string DRAWING=drawing

# `frame_id` is the base frame.
Header header
# Whether the headset has been asked for near frames, in place of scanning.
bool is_tracking
# The tool that is the pen, and all that are loaded.
string pen
string[] tools
string activity
# Of defining or pivoting, 0 to 1.
float64 progress
# The last outcome, or what to do, for people to read.
string notice
# The tip along what has been touched and drawn, and the index at which each touch or stroke begins.
geometry_msgs/Point[] points
uint32[] starts
