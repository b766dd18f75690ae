# The colours of a WorkShape's vertices: the dose, or what is drawn.

string shape_id
# Of the whole set. A change holds all that differs from the whole set of its revision.
uint32 revision
# The vertices that a change is for. Empty in a whole set.
uint32[] indices
# Red, green and blue of each.
uint8[] rgb
