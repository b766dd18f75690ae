# A limit on the arm's speed, for the gate. Once one has come, the arm stops if they cease.

Header header
# The most that any point of the arm may move at [m/s]; 0 stops it.
float64 speed
string reason
