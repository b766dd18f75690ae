# A moment of a plan at which the arm rests at a waypoint.

string waypoint
# The index of the trajectory's point.
uint32 point
DigitalOutput[] outputs
# In real time, whatever speed the plan runs at [s].
float64 wait
