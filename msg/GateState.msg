# What the motion gate is doing.

string IDLE=idle
string WAITING=waiting
string MOVING=moving
string BRAKING=braking

string TRY=try
string GUIDE=guide
string AUTOMATIC=automatic

Header header
# IDLE: no plan is approved. WAITING: one is, and the arm is at rest.
string state
# Why the arm waits or brakes, or why it last stopped.
string reason
# Hold-to-run went silent, and counts again only after it has been let go.
bool hold_lapsed
string plan_id
# How much of the plan is done, 0 to 1.
float64 progress
# The revision of the scene that motion is checked against; 0 for none.
uint32 scene_revision
# TRY, GUIDE or AUTOMATIC.
string mode
# The arm waits for `resume`.
bool is_paused
# The operator's share of the speed, 0 to 1.
float64 speed_override
# The most that any point of the arm may move at now [m/s].
float64 speed
# The plans that automatic mode may run.
string[] approved
# The operator has told the dispatcher to work through them.
bool is_working
# In automatic mode: whom the arm is not kept away from. Show it to the operator.
string warning
# How hard the present plan or grab can brake [m/s^2]; 0 when there is none.
float64 braking
