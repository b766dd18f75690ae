# Where one person is, or could be.

string person
Capsule[] capsules
# The head has gone silent; the capsules are the last that were known.
bool is_stale
