# How hand guidance behaves.

# How far the arm moves for a given motion of the hand.
float64 gain
# How far outside a link's hull a hand may grab it [m].
float64 hull_margin
# Where the virtual arm stands in the base frame, and its size over the real one's.
geometry_msgs/Pose base_from_virtual
float64 scale
# The real arm stays still.
bool is_virtual_only
