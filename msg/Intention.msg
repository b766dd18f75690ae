# Where a person is heading. All probabilities sum to 1.

Header header
string person
IntentGoal[] goals
# Heading for none of the goals, or not moving.
float64 unknown
# Moving away from all of them.
float64 irrational
# The goal that clearly leads; empty when none does.
string leading
# The goal last picked from afar by reaching toward it.
string picked
