# Send at 20 Hz while the operator holds the control, and once with `held` false when they let go.

string plan_id
bool held
# From control/take. A message without it is ignored.
string control_key
