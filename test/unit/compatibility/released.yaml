commands:
  holocell: []
  holocell demo: [--live=False, --urdf=demo, --room=0, --arm=sim, '--arm:sim', '--arm:rsi_sim', '--arm:trajectory_sim',
    '--arm:stream_sim', --out=out/demo, --json=False]
  holocell simulate: [--out required, --urdf=demo, --joints, --format=depth-folder, '--format:depth-folder', '--format:stream-recorder',
    --stand=floor, '--stand:floor', '--stand:table', --frames=60, --room=0, --json=False]
  holocell reference: [argument 1 required, --urdf required, --joints required, --seed, --up=z, '--up:z', '--up:y',
    '--up:unknown', --range, --also, --also-joints, --settings, --picture, --json=False]
  holocell map: [argument 1 required, --urdf required, --joints required, --out required, --seed, --up=z, '--up:z',
    '--up:y', '--up:unknown', --range, --also, --also-joints, --settings, --picture, --json=False]
  holocell edit: [argument 1 required, argument 2=show, argument 3, --point, --box, --sphere, --cylinder, --at,
    --by, --touch=False, --tip, --levels, --json=False]
  holocell plan: [--from required, --to required, --out required, argument 1, --strict=False, --scene, --urdf, --margin,
    --srdf, --settings, --picture, --json=False]
  holocell align: [argument 1 required, argument 2 required, --points=False, --clock-offset, --mocap-unit, '--mocap-unit:m',
    '--mocap-unit:cm', '--mocap-unit:mm', --headset-unit, '--headset-unit:m', '--headset-unit:cm', '--headset-unit:mm',
    --mocap-order=xyzw, '--mocap-order:xyzw', '--mocap-order:wxyz', --headset-order=xyzw, '--headset-order:xyzw',
    '--headset-order:wxyz', --settings, --json=False]
  holocell track: [argument 1 required, --tool required, --out required, --name, --picture, --settings, --json=False]
  holocell fuse: [--imu required, --fixes required, --out required, --method, '--method:kalman', '--method:published',
    --time-unit, --gyro-unit, --accel-unit, '--axes=x,y,z', --picture, --settings, --json=False]
  holocell intent: [argument 1 required, --goals required, --out required, --method, '--method:reach', '--method:hmm',
    --picture, --settings, --json=False]
  holocell floor: [argument 1 required, --goals required, --walk, --robots, --simulate, --robot-radius=0.35, --method=routes,
    '--method:routes', '--method:published', --out, --picture, --json=False]
  holocell spray: [argument 1 required, --mode, '--mode:manual', '--mode:semi', '--mode:auto', --nozzle, '--nozzle:airbrush',
    '--nozzle:inkjet', --sweeps=200, --seed=0, --progress, --settings, --picture, --json=False]
  holocell draw: [argument 1 required, --width, --leader, '--leader:user', '--leader:robot', --seconds, --progress,
    --settings, --picture, --json=False]
  holocell board: [--out required, --columns=5, --rows=7, --marker=0.028, --gap=0.008, --dictionary=5X5_250, --first-id=0,
    --json=False]
  holocell info: [argument 1 required, --settings, --json=False]
  holocell doctor: [--urdf, --cell, --name=cell, --address=127.0.0.1, --port=9090, --rsi-address, --rsi-port=49152,
    --serial, --json=False]
  holocell bench: [argument 1, --full=False, --json=False]
  holocell program: [--json=False]
  holocell program list: [argument 1 required, --json=False]
  holocell program show: [argument 1 required, argument 2 required, --json=False]
  holocell program new: [argument 1 required, argument 2 required, --like, --json=False]
  holocell program add: [argument 1 required, argument 2 required, --at, --rpy, --joints, --on-surface=False, --below=False,
    --stand-off, --before, --name, --move, '--move:free', '--move:joint', '--move:straight', --speed, --output,
    --wait, --json=False]
  holocell program set: [argument 1 required, argument 2 required, argument 3 required, --at, --rpy, --joints, --on-surface=False,
    --below=False, --stand-off, --name, --move, '--move:free', '--move:joint', '--move:straight', --speed, --output,
    --wait, --json=False]
  holocell program remove: [argument 1 required, argument 2 required, argument 3 required, --json=False]
  holocell program copy: [argument 1 required, argument 2 required, argument 3 required, --json=False]
  holocell program move: [argument 1 required, argument 2 required, argument 3 required, argument 4 required, --json=False]
  holocell program delete: [argument 1 required, argument 2 required, --json=False]
  holocell program check: [argument 1 required, argument 2 required, --from, --strict=False, --settings, --json=False]
  holocell program plan: [argument 1 required, argument 2 required, --out required, --from, --strict=False, --settings,
    --json=False]
  holocell tool: [--json=False]
  holocell tool define: [argument 1 required, --marker-radius required, --out required, --name, --settings, --json=False]
  holocell tool pivot: [argument 1 required, --tool required, --out required, --name, --settings, --json=False]
  holocell calibrate: [--json=False]
  holocell calibrate nozzle: [argument 1 required, --at required, --out required, --settings, --json=False]
  holocell calibrate camera: [argument 1 required, argument 2 required, --out required, --settings, --json=False]
launch_files:
  bridge.launch: [port=9090, address=127.0.0.1, ssl=, certfile=, keyfile=, authenticate=, credentials=, page=, 'topics_glob=[@operator]',
    'services_glob=[@operator]', 'params_glob=[@operator]', allowed_origins=, allowed_hosts=, max_clients=, max_message_size=,
    fragment_timeout=, unregister_timeout=, use_compression=, bson_only_mode=, output=screen, required=true, respawn=false,
    retry_startup_delay=, delay_between_messages=, websocket_ping_interval=, websocket_ping_timeout=, websocket_external_port=,
    binary_encoder=]
  cell.launch: [name=cell, cell=~/holocell/$(arg name), 'parts=mapping,motion,bridge', urdf=, srdf=, settings=,
    recording=, hl2ss=, depth_mode=long_throw, depth_topic=, camera_info_topic=, right_topic=, brightness_topic=,
    depth_world=world, tools=, joint_states=joint_states, arm=$(eval 'sim' if joint_states == 'joint_states' else
      'external'), controller=$(eval 'sim_controller' if arm.endswith('_sim') else ''), controller_action=, rsi_address=127.0.0.1,
    rsi_port=$(eval 0 if arm == 'rsi_sim' else 49152), rsi_controller=, sim_seed=0, mocap_topic=, align=$(eval mocap_topic
      != ''), sim_worker=false, people=$(arg sim_worker), bridge=true, port=9090, address=127.0.0.1, ssl=, certfile=,
    keyfile=, authenticate=, credentials=, page=, 'topics_glob=[@operator]', 'services_glob=[@operator]', 'params_glob=[@operator]',
    allowed_origins=, allowed_hosts=, max_clients=, max_message_size=, fragment_timeout=, unregister_timeout=, use_compression=,
    rviz=false]
  draw.launch: [name=cell, drawing=, width=0, mode=, progress=, settings=, tool=, odrives=, mocap_topic=, camera_topic=,
    board=, board_tilt=0, imu_topic=, 'imu_axes=x,y,z', calibration=, work_topic=, work_pose=, headset_topic=, sim_user=true,
    sim_seed=0, bridge=true, port=9090, address=127.0.0.1, ssl=, certfile=, keyfile=, authenticate=, credentials=,
    page=, allowed_origins=, allowed_hosts=, rviz=false]
  floor.launch: [name=cell, map=, map_topic=/map, map_frame=map, goals=, robots_topic=floor/robots, robot_radius=0.35,
    method=routes]
  rsi.launch: [address=127.0.0.1, port=49152, controller=, simulated=false]
  spray.launch: [name=cell, job=, landmarks=, mode=, progress=, settings=, tool=, mocap_topic=, camera_topic=, board=,
    board_tilt=0, imu_topic=, 'imu_axes=x,y,z', calibration=, work_topic=, work_pose=, headset_topic=, sim_user=true,
    sim_seed=0, bridge=true, port=9090, address=127.0.0.1, ssl=, certfile=, keyfile=, authenticate=, credentials=,
    page=, allowed_origins=, allowed_hosts=, rviz=false]
  view.launch: [name=cell]
  wrist.launch: [name=cell, person=operator, side=right, topic=, mag_topic=, sensortag=, serial=, baud=115200, csv=,
    csv_fixes=, time_unit=, gyro_unit=, accel_unit=, 'axes=x,y,z', fixes=, fix_frame=, use_orientation=true]
definitions:
  Alignment.msg: [Header header; string error; geometry_msgs/Pose mocap_from_scan; geometry_msgs/Pose marker_from_head;
      float64 clock_offset; float64 position_rms; float64 angle_rms]
  Arrival.msg: ['string waypoint; uint32 point; DigitalOutput[] outputs; float64 wait']
  Attachment.msg: [string name; Region region; bool has_tip; geometry_msgs/Pose tip]
  Body.msg: ['string person; Capsule[] capsules; bool is_stale']
  Capsule.msg: [string part; geometry_msgs/Point start; geometry_msgs/Point end; float64 radius; bool is_tracked]
  ControlState.msg: [Header header; string holder; string reason]
  Coverage.msg: [Header header; float64 arm; float64 reach; string advice; geometry_msgs/Point look_at]
  DepthFrame.msg: [Header header; geometry_msgs/Pose scan_from_sensor; sensor_msgs/Image ranges; sensor_msgs/Image
      brightness]
  DigitalOutput.msg: [string name; bool value]
  Fit.msg: [Header header; string scan_id; geometry_msgs/Pose scan_from_base; sensor_msgs/JointState joints; float64
      rms; float64 explained; float64 coverage; float64 seen_through; float64 lead]
  GateEvent.msg: [string COMMAND=command; string REFUSAL=refusal; string STOP=stop; string WARNING=warning; Header
      header; string kind; string text; string holder]
  GateState.msg: ['string IDLE=idle; string WAITING=waiting; string MOVING=moving; string BRAKING=braking; string
      TRY=try; string GUIDE=guide; string AUTOMATIC=automatic; Header header; string state; string reason; bool
      hold_lapsed; string plan_id; float64 progress; uint32 scene_revision; string mode; bool is_paused; float64
      speed_override; float64 speed; string[] approved; bool is_working; string warning; float64 braking']
  GuideHand.msg: [Header header; string hand; geometry_msgs/Pose pose; bool is_grabbing; string control_key]
  GuideOptions.msg: [float64 gain; float64 hull_margin; geometry_msgs/Pose base_from_virtual; float64 scale; bool
      is_virtual_only]
  GuideState.msg: ['string IDLE=idle; string IN_REACH=in_reach; string HELD=held; string RECORDING=recording; string
      PAUSED=paused; Header header; GuideOptions options; sensor_msgs/JointState joints; string[] links; string[]
      link_states; geometry_msgs/Pose sphere; float64 sphere_radius; string sphere_state; string notice; string
      recorder; float64 recorded']
  GuideTarget.msg: [string control_key; bool is_held; sensor_msgs/JointState joints]
  HandheldDriverState.msg: ['Header header; string fault; bool trigger; bool valve_open; float64[] joints']
  HandheldState.msg: ['string SPRAY=spray; string DRAW=draw; string WORKING=working; string READY=ready; string
      DONE=done; string ASTRAY=astray; string UNPLACED=unplaced; string STALE=stale; string FAULT=fault; Header
      header; string task; string activity; string notice; string mode; string[] modes; bool trigger; bool is_marking;
      bool is_simulated; float64 progress; float64 overspray; float64 squared_error; geometry_msgs/Pose robot_pose;
      geometry_msgs/Pose work_pose; geometry_msgs/Point[] landmarks; uint8 touched']
  HoldToRun.msg: [string plan_id; bool held; string control_key]
  IntentGoal.msg: [string name; geometry_msgs/Point position; float64 probability]
  Intention.msg: ['Header header; string person; IntentGoal[] goals; float64 unknown; float64 irrational; string
      leading; string picked']
  NextMove.msg: ['Header header; bool is_working; string plan_id; geometry_msgs/Point[] path; string yielded_plan_id;
      string reason']
  NozzleCommand.msg: ['time start; time end; float64 slide; ValveWindow[] windows; bool stop']
  PenState.msg: ['string IDLE=idle; string DEFINING=defining; string PIVOTING=pivoting; string DRAWING=drawing;
      Header header; bool is_tracking; string pen; string[] tools; string activity; float64 progress; string notice;
      geometry_msgs/Point[] points; uint32[] starts']
  Plan.msg: ['Header header; string id; uint32 scene_revision; trajectory_msgs/JointTrajectory trajectory; geometry_msgs/Point[]
      tool_path; bool[] unseen; string program; Arrival[] arrivals']
  Program.msg: ['Header header; string name; uint32 revision; Waypoint[] waypoints; string[] programs; bool can_undo;
      bool can_redo']
  ProgramCheck.msg: ['Header header; uint32 program_revision; uint32 scene_revision; string[] problems; bool is_complete;
      string error; geometry_msgs/Point[] tool_path; bool[] unseen']
  Region.msg: [string BOX=box; string SPHERE=sphere; string CYLINDER=cylinder; string shape; geometry_msgs/Pose
      pose; geometry_msgs/Vector3 size]
  ScanStatus.msg: [Header header; string scan_id; bool is_listening; uint32 frames; uint32 skipped_frames; uint32
      points]
  SceneState.msg: ['Header header; uint32 revision; float64 resolution; uint32 padding_levels; Zone[] zones; Attachment[]
      attachments; string variant; string[] variants; bool can_undo; bool can_redo; string[] warnings']
  Separation.msg: ['Header header; Body[] bodies; float64 speed; string reason; string person; string part; string
      link; geometry_msgs/Point body_point; geometry_msgs/Point link_point; float64 distance; float64 stop_distance']
  SpatialMesh.msg: ['Header header; string id; float32[] vertices; uint32[] triangles']
  SpeedLimit.msg: [string SEPARATION=separation; Header header; float64 speed; string reason; string source; string
      mode]
  TrackedTool.msg: ['string TRACKED=tracked; string PREDICTED=predicted; string LOST=lost; string name; string state;
      geometry_msgs/Pose pose; geometry_msgs/Point tip; geometry_msgs/Point[] markers; uint32 seen; float64 rms']
  TrackedTools.msg: ['Header header; TrackedTool[] tools']
  Tracking.msg: [string UNREFERENCED=unreferenced; string TRACKING=tracking; string LOST=lost; Header header; string
      state; string reason; geometry_msgs/Pose scan_from_base; float64 drift; float64 age]
  ValveWindow.msg: ['time start; time end; uint8[] mask']
  VoxelChanges.msg: ['Header header; uint32 from_revision; uint32 revision; float64 resolution; int16[] added; int16[]
      removed']
  Waypoint.msg: ['string JOINT=joint; string FREE=free; string STRAIGHT=straight; string name; geometry_msgs/Pose
      pose; float64[] joints; string move; float64 speed; DigitalOutput[] outputs; float64 wait']
  WorkColours.msg: ['string shape_id; uint32 revision; uint32[] indices; uint8[] rgb']
  WorkShape.msg: ['Header header; string id; float32[] vertices; uint32[] triangles']
  WorkflowReply.msg: [Header header; string phrase; bool accepted; string text]
  WorkflowState.msg: ['string SCAN=scan; string REFERENCE=reference; string MAP=map; string EDIT=edit; string PROGRAM=program;
      string PREVIEW=preview; string RUN=run; Header header; string step; string hint; string[] phrases; bool is_busy']
  Zone.msg: [string NO_GO=no_go; string TOUCH=touch; string name; string kind; Region region]
  AlignPoints.srv: ['geometry_msgs/Point[] in_scan; geometry_msgs/Point[] in_mocap; ---; string error; Alignment
      alignment']
  EditGoals.srv: [string SET=set; string REMOVE=remove; string CLEAR=clear; string action; string name; geometry_msgs/PointStamped
      position; ---; string error]
  EditProgram.srv: [string OPEN=open; string SAVE_AS=save_as; string DELETE=delete; string APPEND=append; string
      INSERT=insert; string REPLACE=replace; string REMOVE=remove; string COPY=copy; string REORDER=reorder; string
      UNDO=undo; string REDO=redo; string AT_TOOL=at_tool; string ON_SURFACE=on_surface; string BELOW=below; string
      action; string name; uint32 index; uint32 new_index; Waypoint waypoint; string placement; float64 stand_off;
      ---; string error; Program program]
  EditScene.srv: ['string ADD_VOXELS=add_voxels; string REMOVE_VOXELS=remove_voxels; string MOVE_VOXELS=move_voxels;
      string SET_ZONE=set_zone; string REMOVE_ZONE=remove_zone; string SET_ATTACHMENT=set_attachment; string REMOVE_ATTACHMENT=remove_attachment;
      string SET_PADDING=set_padding; string NEW_VARIANT=new_variant; string USE_VARIANT=use_variant; string REMOVE_VARIANT=remove_variant;
      string UNDO=undo; string REDO=redo; string action; geometry_msgs/Point[] points; Region region; geometry_msgs/Vector3
      offset; Zone zone; Attachment attachment; uint32 padding_levels; string name; ---; string error; uint32 revision']
  GateCommand.srv: [string SET_MODE=set_mode; string SET_OVERRIDE=set_override; string RESUME=resume; string APPROVE=approve;
      string FORGET=forget; string START_WORK=start_work; string END_WORK=end_work; string DISMISS=dismiss; string
      control_key; string action; string mode; float64 speed_override; string plan_id; bool confirm_unseen; float64
      speed; string person; ---; string error]
  GetVoxels.srv: ['---; VoxelChanges voxels']
  GuideCommand.srv: [string SET_OPTIONS=set_options; string RESET=reset; string RECORD=record; string PAUSE=pause;
      string DELETE=delete; string SAVE=save; string action; GuideOptions options; string name; ---; string error]
  HandheldCommand.srv: [string MODE=mode; string PLACE=place; string TOUCH=touch; string FORGET_TOUCHES=forget_touches;
      string STOP=stop; string SAVE=save; string RESTART=restart; string action; string mode; geometry_msgs/Pose
      pose; ---; string error]
  PenCommand.srv: [string TRACK=track; string SCAN=scan; string USE=use; string DEFINE=define; string PIVOT=pivot;
      string TOUCH=touch; string BEGIN_STROKE=begin_stroke; string END=end; string UNDO=undo; string CLEAR=clear;
      string SAVE=save; string action; float64 marker_radius; string name; float64 tolerance; float64 speed; bool
      snap; float64 stand_off; ---; string error]
  ReleaseControl.srv: [string control_key; ---; string error]
  TakeControl.srv: [string name; ---; string error; string control_key; float64 timeout]
  BuildScene.action: ['---; string error; uint32 revision; uint32 occupied_voxels; string[] warnings; ---; string
      stage']
  Execute.action: [string plan_id; bool confirm_unseen; float64 speed; string control_key; ---; string error; ---;
      GateState gate]
  PlanMove.action: [sensor_msgs/JointState goal; sensor_msgs/JointState start; ---; string error; Plan plan; ---;
      string stage]
  PlanProgram.action: ['---; string error; Plan plan; ---; string stage']
  Reference.action: ['geometry_msgs/Pose seed; bool up_is_unknown; ---; string error; Fit fit; geometry_msgs/Pose[]
      candidates; ---; string stage']
bridged_names:
  publish: [headset/*, people/*/*, people/*/*/*, hold_to_run, guide/hand, workflow/phrase, workflow/seed, workflow/pointer,
    control/heartbeat, handheld/sim/pose, handheld/sim/trigger, reference/goal, reference/cancel, build_scene/goal,
    build_scene/cancel, plan_move/goal, plan_move/cancel, plan_program/goal, plan_program/cancel, execute/goal,
    execute/cancel]
  subscribe: [headset/pose, scan/cloud, scan/status, scan/coverage, scan/markers, tracking, alignment, headset/head,
    headset/left_hand, headset/right_hand, headset/gaze, fit, fit/markers, scene/markers, scene/state, scene/changes,
    program, program/check, program/markers, workflow/state, workflow/reply, plan, plan/markers, gate/state, gate/events,
    guide/state, pen/tools, pen/state, pen/markers, guide/markers, gate/markers, separation/state, separation/markers,
    intention/state, intention/markers, floor/state, floor/markers, dispatch/next, dispatch/markers, handheld/state,
    handheld/shape, handheld/colours, handheld/colour_changes, handheld/guides, handheld/heat, handheld/joint_states,
    control/state, sim/collisions, joint_states, /tf, /tf_static, /diagnostics, reference/status, reference/feedback,
    reference/result, build_scene/status, build_scene/feedback, build_scene/result, plan_move/status, plan_move/feedback,
    plan_move/result, plan_program/status, plan_program/feedback, plan_program/result, execute/status, execute/feedback,
    execute/result]
  call: [stop, pause, gate/command, guide/command, pen/command, intention/goals, floor/goals, scan/clear, scene/edit,
    scene/get_voxels, program/edit, headset/set_near, control/take, control/release, align/points, align/reset,
    sim/walk, handheld/command, handheld/enable, handheld/sim/user, /file_server/get_file]
  serve: []
  read: [robot_description, handheld/robot_description, tf_prefix, /robot/name, /robot_description]
  write: []
python_names:
  errors.HolocellError: [Exception]
  errors.InputError: [HolocellError, Exception]
  errors.FileError: [HolocellError, Exception]
  errors.RobotError: [HolocellError, Exception]
  errors.ScanError: [HolocellError, Exception]
  errors.ReferencingError: [HolocellError, Exception]
  errors.SeveralArmsError: [ReferencingError, HolocellError, Exception]
  errors.AlignmentError: [HolocellError, Exception]
  errors.CellError: [HolocellError, Exception]
  errors.PlanningError: [HolocellError, Exception]
  errors.MotionRefusedError: [HolocellError, Exception]
  errors.BridgeError: [HolocellError, Exception]
  errors.DeviceError: [HolocellError, Exception]
  errors.CancelledError: [HolocellError, Exception]
  client.CellClient: ['0 url=''ws://127.0.0.1:9090''', 1 cell='cell', 2 timeout=30.0, name=None, token=None, certificate=None]
  client.CellClient.scene: [attribute]
  client.CellClient.program: [attribute]
  client.CellClient.gate: [attribute]
  client.CellClient.guide: [attribute]
  client.CellClient.people: [attribute]
  client.CellClient.build_scene: []
  client.CellClient.clear_scan: []
  client.CellClient.close: []
  client.CellClient.execute: [1 plan required, 2 is_held=None, confirm_unseen=False, speed=None, on_progress=None]
  client.CellClient.find_arm: [1 scan_from_seed=None, up_is_unknown=False]
  client.CellClient.in_control: []
  client.CellClient.joints: []
  client.CellClient.latest: [1 topic required, 2 message_type required]
  client.CellClient.plan_move: [1 goal required, 2 start=None]
  client.CellClient.plan_program: []
  client.CellClient.release_control: []
  client.CellClient.scan: [1 frames required]
  client.CellClient.stop: []
  client.CellClient.take_control: []
  client.CellClient.tracking: []
  client.CellClient.wait_until_ready: []
  client.DepthFrame: [0 time required, 1 rays required, 2 ranges required, 3 scan_from_sensor required, 4 brightness=None]
  client.DepthFrame.brightness: [attribute]
  client.DepthFrame.points: []
  client.Fit: [0 scan_from_base required, 1 rms required, 2 explained required, 3 coverage required, 4 seen_through
      required, 5 lead required]
  client.GateControl: []
  client.GateControl.approve: [1 plan required, confirm_unseen=False, speed=None]
  client.GateControl.dismiss: [1 person required]
  client.GateControl.end_work: []
  client.GateControl.forget: [1 plan=None]
  client.GateControl.pause: []
  client.GateControl.resume: []
  client.GateControl.set_mode: [1 mode required, confirm_unseen=False]
  client.GateControl.set_override: [1 share required]
  client.GateControl.start_work: []
  client.GateControl.state: []
  client.HandGuide: []
  client.HandGuide.configure: [gain=None, hull_margin=None, scale=None, base_from_virtual=None, is_virtual_only=None]
  client.HandGuide.delete: []
  client.HandGuide.hand: [1 place required, 2 is_grabbing required, name='right', frame='']
  client.HandGuide.pause: []
  client.HandGuide.record: []
  client.HandGuide.reset: []
  client.HandGuide.save: [1 name required]
  client.HandGuide.state: [1 is_wanted=function]
  client.People: []
  client.People.clear_goals: []
  client.People.intention: [1 person='operator', 2 is_wanted=function]
  client.People.next_move: [1 is_wanted=function]
  client.People.remove_goal: [1 name required]
  client.People.separation: [1 is_wanted=function]
  client.People.set_goal: [1 name required, 2 place required, frame='']
  client.Plan: [0 id required, 1 joint_names required, 2 times required, 3 positions required, 4 tool_path required,
    5 unseen required]
  client.ProgramEditor: []
  client.ProgramEditor.add: [1 place=None, name='', index=None, snap=None, stand_off=0.0, move='free', speed=None,
    outputs=None, wait=0.0]
  client.ProgramEditor.check: []
  client.ProgramEditor.copy: [1 index required]
  client.ProgramEditor.open: [1 name required]
  client.ProgramEditor.problems: []
  client.ProgramEditor.redo: []
  client.ProgramEditor.remove: [1 index required]
  client.ProgramEditor.reorder: [1 index required, 2 new_index required]
  client.ProgramEditor.undo: []
  client.Region: [0 shape required, 1 place required, 2 size required]
  client.Region.box: [0 place required, 1 sides required]
  client.Region.cylinder: [0 place required, 1 diameter required, 2 height required]
  client.Region.sphere: [0 place required, 1 diameter required]
  client.SceneEditor: []
  client.SceneEditor.add_voxels: [1 where required]
  client.SceneEditor.attach: [1 name required, 2 region required, 3 tip=None]
  client.SceneEditor.detach: [1 name required]
  client.SceneEditor.move_voxels: [1 where required, 2 offset required]
  client.SceneEditor.new_variant: [1 name required]
  client.SceneEditor.redo: []
  client.SceneEditor.remove_variant: [1 name required]
  client.SceneEditor.remove_voxels: [1 where required]
  client.SceneEditor.remove_zone: [1 name required]
  client.SceneEditor.revision: []
  client.SceneEditor.set_padding: [1 levels required]
  client.SceneEditor.set_zone: [1 name required, 2 region required, 3 kind='no_go']
  client.SceneEditor.undo: []
  client.SceneEditor.use_variant: [1 name required]
  client.SceneEditor.voxels: []
  client.SceneSummary: [0 revision required, 1 occupied_voxels required, 2 warnings required]
  client.Tracking: [0 state required, 1 reason required, 2 scan_from_base required, 3 drift required, 4 age required]
