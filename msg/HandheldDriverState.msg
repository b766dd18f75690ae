# What a hand-held robot's hardware reports.

Header header
# Why it cannot be used; empty when it can.
string fault
bool trigger
bool valve_open
# The slide [m], or the three arms, pitch and yaw [rad]. Empty while they are unknown.
float64[] joints
