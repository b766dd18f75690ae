# What a hand-held robot is doing. Poses are in the scan frame.

string SPRAY=spray
string DRAW=draw

# At work.
string WORKING=working
# The trigger is released, or must be released after a stop.
string READY=ready
string DONE=done
# The user must bring the robot nearer, turn it or slow down.
string ASTRAY=astray
string UNPLACED=unplaced
string STALE=stale
# The driver has a fault, or is silent.
string FAULT=fault

Header header
string task
string activity
# The cause and what to do, for people to read.
string notice
string mode
string[] modes
bool trigger
# Whether the valve is open, or the pen is down.
bool is_marking
# Whether `handheld/sim/pose` carries the robot.
bool is_simulated

# The share of the wanted paint that is in place, or of the lines' length that is drawn.
float64 progress
# As in the spray report; 0 for a drawing.
float64 overspray
float64 squared_error

# The last known poses. An unknown one is all zeros.
geometry_msgs/Pose robot_pose
geometry_msgs/Pose work_pose
# The points to touch in turn, in the work's frame, and how many have been.
geometry_msgs/Point[] landmarks
uint8 touched
