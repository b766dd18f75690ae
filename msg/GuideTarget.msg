# Where the hand wants the arm, as hand_guidance passes it to the gate. It is also the hold-to-run.

string control_key
bool is_held
sensor_msgs/JointState joints
