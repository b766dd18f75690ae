# A place for the tool, and how to get there.

# All joints move in step; refused if anything is in the way.
string JOINT=joint
# The planner finds a way round.
string FREE=free
# The tool moves on a straight line.
string STRAIGHT=straight

string name
# The tool's pose in the base frame. Its z axis points out of the tool.
geometry_msgs/Pose pose
# If given, the arm takes these very joint values, in the URDF's order.
float64[] joints
# Empty for FREE.
string move
# The most that the tool moves at on the way here [m/s]; 0 for no limit of its own.
float64 speed
# On arrival these are set, and then the arm waits [s].
DigitalOutput[] outputs
float64 wait
