# A tool with reflective markers.

string TRACKED=tracked
# Not seen in this frame: the pose is carried on from its motion, for a moment.
string PREDICTED=predicted
# The pose means nothing.
string LOST=lost

string name
string state
# Of the frame that its markers are defined in.
geometry_msgs/Pose pose
geometry_msgs/Point tip
geometry_msgs/Point[] markers
# How many of them were seen, and how far from their places [m].
uint32 seen
float64 rms
