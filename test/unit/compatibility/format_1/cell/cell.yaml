format: 1
revision: 9
robot: robot/robot.urdf
scan_from_base:
- [0.7648421872844884, -0.644217687237691, 0.0, 1.0]
- [0.644217687237691, 0.7648421872844884, 0.0, -2.0]
- [0.0, 0.0, 1.0, -1.5]
- [0.0, 0.0, 0.0, 1.0]
scanned_joints:
  joint_1: 0.0
  joint_2: 0.3
  joint_3: 1.3
  joint_4: 0.0
  joint_5: 1.2
  joint_6: 0.0
variant: crate
zones:
- name: door
  shape: box
  size: [0.1, 0.6, 1.0]
  centre: [-0.6, -0.3, 0.5]
  rpy: [0.0, 0.0, 0.0]
  kind: no_go
- name: tray
  shape: cylinder
  size: [0.2, 0.1]
  centre: [0.4, 0.0, 0.05]
  rpy: [0.0, 0.0, 0.0]
  kind: touch
attachments:
- name: pen
  shape: cylinder
  size: [0.02, 0.06]
  centre: [0.0, 0.0, 0.03]
  rpy: [0.0, 0.0, 0.0]
  tip: [0.0, 0.0, 0.06, 0.0, 0.0, 0.0]
warnings: []
settings:
  headset:
    timeout: 5.0
    retry_period: 1.0
    ahat_divisor: 3
    mesh_period: 2.0
    mesh_radius: 10.0
    mesh_density: 1000.0
    longest_delay: 0.5
    tf_wait: 0.3
  source:
    unit: ''
    topic: ''
    fixed_frame: ''
    stereo_skew: 0.002
    stereo_nearest: 0.5
  mapping:
    min_range: 0.3
    max_range: 2.4
    max_free_range: 2.4
    spacing: 0.04
    depth_noise: 0.003
    pose_noise: 0.005
    thinnest_obstacle: 0.015
    new_obstacle_depth: 1.0
    max_views: 1
    icp: false
    mls_radius: 0.0
    plane_distance: 0.0
    max_parts: 4
    arm_margin: 0.03
    depth_lag: 0.2
  referencing:
    search_radius: 0.7
    tolerance: 0.012
    min_explained: 0.65
    min_coverage: 0.12
    max_seen_through: 0.08
    min_link_explained: 0.3
    max_joint_gain: 0.025
    min_lead: 1.25
    max_uncertainty: 0.03
  alignment:
    max_position_error: 0.05
    max_angle_error: 0.09
    min_turn: 0.03
    max_uncertainty: 0.015
    max_clock_uncertainty: 0.02
    window: 60.0
    smoothing: 1.0
  following:
    tolerance: 0.012
    max_range: 4.0
    jitter: 0.005
    wander: 0.001
    max_speed: 0.01
    max_drift: 0.15
    jump: 0.03
    patience: 0.4
    max_delay: 0.5
  workspace:
    resolution: 0.05
    padding: 0.025
    depth_behind: 0.1
    reach_margin: 0.25
    cable_depth: 0.06
    tool_length: 0.25
    mount_tolerance: 0.02
  planning:
    time_limit: 30.0
    strict: false
    seed: 1
    speed_fraction: 1.0
    max_acceleration: 2.0
    max_linear_acceleration: 1.0
    time_step: 0.02
  guidance:
    gain: 1.0
    hull_margin: 0.05
    scale: 1.0
    tremor_cutoff: 1.5
    hand_timeout: 0.15
    jump: 0.15
    lead: 0.1
  pen:
    tolerance: 0.001
    angle_tolerance: 0.035
    smoothing: 0.1
    speed: 0.05
    lift: 0.05
    longest_gap: 0.15
    widest_gap: 0.005
    fastest: 2.0
    touch_time: 0.3
    snap_reach: 0.03
    definition_frames: 45
    pivot_frames: 100
  pen_tracking:
    contrast: 2.0
    largest_marker: 0.008
    max_spots: 64
    bearing_noise: 0.0002
    depth_noise: 0.001
    tolerance: 0.004
    predict_for: 0.1
    max_speed: 2.0
    max_turn_rate: 12.0
    min_pivot_turn: 0.1
    max_pivot_error: 0.005
  fusion:
    method: kalman
    max_delay: 2.0
    position_noise: 0.003
    angle_noise: 0.01
    accel_noise: 0.01
    gyro_noise: 0.0005
    lever_arm: 0.05
    clock_offset: 0.015
    north: 1.5707963267948966
    gate: 8.0
    recover_after: 0.5
  dispatch:
    room: 0.25
    probability: 0.5
    patience: 1.0
  spraying:
    mode: auto
    nozzle: airbrush
    airbrush:
      flow: 1.0e-07
      half_angle: 0.15
      reach: 0.4
      commands: 4
    inkjet:
      jets: 128
      length: 0.0174
      drop: 8.0e-14
      frequency: 4000.0
      reach: 0.02
      commands: 1
    travel: 0.2
    slide_step: 0.01
    divisions: 3
    speed_change: 2
    period: 0.1
    horizon: 7
    discount: 0.75
    rays: 1024
    valve_step: 0.005
    least_need: 0.05
    caution: 1.5
    overspray_weight: 1.0
    lead: 0.03
    pose_timeout: 0.1
    fastest: 2.0
  drawing:
    leader: user
    delta:
      upper_arm: 0.15
      lower_arm: 0.153
      motor_offset: 0.0
      envelope_centre: 0.17
      envelope_radius: 0.07
      wrist_offset: 0.015
      wrist_range: 0.52
      wrist_speed: 5.0
      pen_length: 0.05
    speed: 0.08
    travel_speed: 0.4
    lift_speed: 0.12
    hover: 0.003
    press: 0.0015
    margin: 0.008
    lead: 0.012
    pose_timeout: 0.05
    plane_timeout: 0.1
    fastest: 0.5
  gate:
    speed: 0.25
    max_speed: 1.0
    guide_speed: 0.25
    rate: 100.0
    horizon: 0.12
    hold_timeout: 0.2
    control_timeout: 2.0
    joints_timeout: 0.2
    watch_timeout: 0.2
    position_tolerance: 0.002
    max_lag: 0.5
    log_size: 5000000
  separation:
    height: 1.8
    heights: {}
    human_speed: 2.0
    reaction_time: 0.1
    intrusion: 0.1
    headset_error: 0.03
    arm_error: 0.02
    head_timeout: 0.2
  intention:
    method: reach
    goal_radius: 0.04
    arc: 0.2
    eye_spread: 0.07
    head_spread: 0.25
    lead: 0.6
    pick_travel: 0.15
    pick_hold: 0.5
    pick_cone: 0.25
  rig:
    baud: 115200
    quiet: 0.1
    motors:
    - - 0
      - 0
    - - 0
      - 1
    - - 1
      - 0
    ratio: 3.7083333333333335
    rest_angle: 0.3
  placing:
    least_height: 0.03
    tolerance: 0.005
    timeout: 0.1
  board:
    least_markers: 3
    max_error: 1.0
    max_edge_shift: 1.5
    corner_noise: 0.2
    max_position_bound: 0.01
    max_angle_bound: 0.03
  calibration:
    min_turn: 0.1
    max_wander: 0.002
    tolerance: 0.003
    max_position_error: 0.01
    max_angle_error: 0.03
    max_uncertainty: 0.002
  controller:
    lead: 0.02
    max_slip: 0.1
    timeout: 1.0
    stream_rate: 125.0
  rsi:
    correction_limit: 1.5707963267948966
    start_tolerance: 0.02
    acceleration_headroom: 2.0
    bare_velocity: 0.25
    bare_acceleration: 1.0
    sim_cycle_ms: 4
    sim_late_packets: 100
    sim_lag: 0.12
