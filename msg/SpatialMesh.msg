# One patch of a headset's own surface mesh, in the scan frame.

Header header
# A patch replaces the one with the same id. With no triangles, it removes that one.
string id
# x, y, z of each vertex [m].
float32[] vertices
# Three vertex indices for each triangle, anticlockwise as seen from free space.
uint32[] triangles
