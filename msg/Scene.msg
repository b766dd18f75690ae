# What is in the arm's way, as the cell's own nodes pass it. Clients use scene/markers.

# `frame_id` is the base frame.
Header header
# Rises with every change.
uint32 revision
# Private to one version of holocell.
uint8[] data
