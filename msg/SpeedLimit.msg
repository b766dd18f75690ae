# A limit on the arm's speed, for the gate. Once a source has sent one, the arm stops if they cease.

# The source that holocell's own separation node gives.
string SEPARATION=separation

Header header
# The most that any point of the arm may move at [m/s]; 0 stops it.
float64 speed
string reason
# Tells senders apart. The lowest of their limits holds.
string source
# The one mode of the gate that it is for; empty for all.
string mode
