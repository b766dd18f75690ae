# All of the scene but its voxels.

# `frame_id` is the base frame.
Header header
# Rises with every change; 0 until there is a scene.
uint32 revision
# The side of a voxel [m].
float64 resolution
# In half voxels.
uint32 padding_levels
Zone[] zones
Attachment[] attachments
# The variant in use, and all that there are.
string variant
string[] variants
bool can_undo
bool can_redo
string[] warnings
