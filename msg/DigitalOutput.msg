# A signal to a gripper or other device.

string name
bool value
