"""What clients reach unless a glob says otherwise. Names are relative to the cell; `*` is one word."""

_ACTIONS = ("reference", "build_scene", "plan_move", "execute")

OPERATOR_INTERFACE: dict[str, tuple[str, ...]] = {
    # Goals, heartbeats and hold_to_run carry the key to control, so none may be under "subscribe".
    "publish": (
        "headset/*",
        "hold_to_run",
        "control/heartbeat",
        *(f"{action}/{part}" for action in _ACTIONS for part in ("goal", "cancel")),
    ),
    "subscribe": (
        "headset/pose",
        "scan/cloud",
        "scan/status",
        "scan/coverage",
        "scan/markers",
        "tracking",
        "alignment",
        "headset/head",
        "headset/left_hand",
        "headset/right_hand",
        "headset/gaze",
        "fit",
        "fit/markers",
        "scene/markers",
        "plan",
        "plan/markers",
        "gate/state",
        "gate/markers",
        "control/state",
        "sim/collisions",
        "joint_states",
        "/tf",
        "/tf_static",
        "/diagnostics",
        *(f"{action}/{part}" for action in _ACTIONS for part in ("status", "feedback", "result")),
    ),
    "call": (
        "stop",
        "scan/clear",
        "headset/set_near",
        "control/take",
        "control/release",
        "align/points",
        "align/reset",
        "/file_server/get_file",
    ),
    "serve": (),
    "read": ("robot_description", "tf_prefix", "/robot/name", "/robot_description"),
    "write": (),
}
