# Long timeouts, so that only a kill stops the arm, and a node that starts does not starve the others.
gate: {hold_timeout: 2.0, joints_timeout: 2.0, watch_timeout: 2.0, max_lag: 3.0, control_timeout: 3.0}
separation: {head_timeout: 1.0}
controller: {max_slip: 2.0, timeout: 5.0}
rsi: {sim_late_packets: 2500}
