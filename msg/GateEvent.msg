# One line of the gate's log.

string COMMAND=command
string REFUSAL=refusal
string STOP=stop
string WARNING=warning

Header header
string kind
string text
# The operator who was in control.
string holder
