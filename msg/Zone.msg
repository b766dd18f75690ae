# A named region of the cell, in the base frame.

# No part of the arm may enter.
string NO_GO=no_go
# The tool may touch what is scanned here.
string TOUCH=touch

string name
string kind
Region region
