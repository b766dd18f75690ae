# Send at 20 Hz while the operator holds the control, and once with `held` false when they let go.

string plan_id
bool held
