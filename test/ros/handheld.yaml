# The longest limits, for a loaded machine.
rig: {quiet: 1}
spraying: {pose_timeout: 1}
drawing: {pose_timeout: 1}
