# A workpiece or a drawing as it is shown. `frame_id` is the work's frame.

Header header
# Differs between shapes.
string id
# x, y, z of each vertex [m].
float32[] vertices
# Three vertex indices for each triangle. With none, each two vertices are the ends of a line.
uint32[] triangles
