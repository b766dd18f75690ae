# Occupied voxels that came and went. Voxel (i, j, k) has its centre at ((i, j, k) + 0.5) * resolution.

# `frame_id` is the base frame.
Header header
# A client that holds another revision than `from_revision` calls scene/get_voxels. 0 means from an empty map.
uint32 from_revision
uint32 revision
float64 resolution
# i, j, k of each voxel.
int16[] added
int16[] removed
