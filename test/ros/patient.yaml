# A busy test machine can stall any process for a moment.
gate: {hold_timeout: 1.5, joints_timeout: 1.5, max_lag: 2.0, control_timeout: 3.0}
controller: {max_slip: 2.0, timeout: 5.0}
guidance: {hand_timeout: 1.0}
rsi: {sim_late_packets: 2500}
