# How far the operator has come, and what to do next.

string SCAN=scan
string REFERENCE=reference
string MAP=map
string EDIT=edit
string PROGRAM=program
string PREVIEW=preview
string RUN=run

Header header
string step
# What to do next, for people to read.
string hint
# The phrases that would be taken now.
string[] phrases
bool is_busy
