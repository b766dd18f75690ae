# What a hand-held robot's hardware reports.

Header header
# Why it cannot be used; empty when it can.
string fault
bool trigger
bool valve_open
