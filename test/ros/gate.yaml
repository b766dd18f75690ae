# Timeouts that a busy test machine can keep.
gate: {hold_timeout: 1.5, joints_timeout: 1.5, watch_timeout: 1.0, max_lag: 2.0, control_timeout: 3.0}
separation: {head_timeout: 1.0, reaction_time: 0.3}
# The test's goals are a hand apart, to keep its moves short.
dispatch: {room: 0.05}
