# Who may move the arm.

Header header
# The name of the operator in control; empty when anyone may take it.
string holder
# How control last changed hands, for people to read.
string reason
