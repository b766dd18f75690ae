# A solid shape.

string BOX=box
string SPHERE=sphere
string CYLINDER=cylinder

string shape
# Of its centre. An orientation of all zeros is no rotation.
geometry_msgs/Pose pose
# As for a marker [m]: a box's sides; a sphere's diameter in x; a cylinder's diameter in x and its height in z.
geometry_msgs/Vector3 size
