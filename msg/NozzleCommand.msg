# What the sprayer does from `start` to `end`. It replaces every window from `start` on.

time start
time end
# Where the slide is to be at `end` [m from its middle].
float64 slide
ValveWindow[] windows
# Close the valve at once, and leave the slide to finish its move.
bool stop
