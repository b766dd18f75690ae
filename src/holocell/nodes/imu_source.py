"""The `imu_source` node: an IMU from a topic, a SensorTag, a serial port or a log, in SI units."""

import math
import time
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import rospy
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Vector3
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Header

from holocell.errors import InputError
from holocell.formats.imu_csv import FixLog, read_fixes, read_imu
from holocell.formats.imu_replay import ImuReplay
from holocell.formats.imu_serial import SerialImu
from holocell.formats.imu_stream import ImuSample, ImuStream
from holocell.formats.sensortag import SensorTag
from holocell.nodes.imu_topics import DEFAULT_PREFIX, MICROTESLA, QUEUE, TopicImu
from holocell.nodes.runtime import ERROR, OK, WARN, Node

_KINDS = ("topic", "sensortag", "serial", "csv")
_SILENCE = 3.0  # [s]
_NO_ORIENTATION = [-1.0] + [0.0] * 8


class _Source(Protocol):
    @property
    def fault(self) -> str: ...

    @property
    def damaged(self) -> int: ...

    def read(self) -> list[ImuSample]: ...

    def close(self) -> None: ...


def _text(name: str) -> str:
    return str(rospy.get_param(f"~{name}", ""))


class ImuSource(Node):
    """Publishes `imu` and `mag` under `~prefix`, from the one source that is named."""

    def __init__(self) -> None:
        super().__init__()
        self._topics = prefix = _text("prefix") or DEFAULT_PREFIX
        named = [kind for kind in _KINDS if _text(kind)]
        if len(named) != 1:
            raise InputError(f"{len(named)} sources are named. Give exactly one of {', '.join(_KINDS)}.")
        self._name = _text(named[0])
        self._logged_fixes: FixLog | None = None
        self._imu = rospy.Publisher(f"{prefix}/imu", Imu, queue_size=QUEUE, tcp_nodelay=True)
        self._mag = rospy.Publisher(f"{prefix}/mag", MagneticField, queue_size=QUEUE, tcp_nodelay=True)
        self._source, self._stream = self._open(named[0])
        self._heard, self._said = time.monotonic(), ""

    def spin(self) -> None:
        while not rospy.is_shutdown():
            self.guarded(self._forward)(None)
        self._source.close()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        source, stream = self._source, self._stream
        values = {"rate [Hz]": round(stream.rate, 1), "damaged": source.damaged, "skipped": stream.skipped}
        if source.fault or stream.refusal:
            level, summary = ERROR, source.fault or f"{self._name}: {stream.refusal}"
        elif time.monotonic() - self._heard > _SILENCE:
            level, summary = ERROR, f"{self._name} is silent. Check that the IMU is on."
        elif warning := (source.warning if isinstance(source, SensorTag) else "") or stream.warning:
            level, summary = WARN, f"{self._name}: {warning}"
        else:
            level, summary = OK, f"reading {self._name}"
        # Figures in a message change from second to second, and are no news.
        gist = "".join(letter for letter in summary if letter.isalpha())
        if level != OK and gist != self._said:
            rospy.logwarn(f"{rospy.get_name()}: {summary}")
        self._said = gist
        return level, summary, values

    def _open(self, kind: str) -> tuple[_Source, ImuStream]:
        axes = _text("axes") or "x,y,z"
        if kind == "csv":
            return self._replay(axes), ImuStream(is_si=True)
        if kind == "sensortag":
            stream = ImuStream(axes=axes, is_si=True)
            return SensorTag(self._name, rospy.get_time), stream
        stream = ImuStream(_text("gyro_unit") or "rad/s", _text("accel_unit") or "m/s2", axes)
        if kind == "serial":
            baud = int(rospy.get_param("~baud", 115200))
            return SerialImu(self._name, baud, _text("time_unit") or "s", rospy.get_time), stream
        if rospy.resolve_name(self._name) == self._imu.resolved_name:
            raise InputError(f"{self._name} is this node's own output. Publish the IMU under another name.")
        return TopicImu(self, self._name, _text("mag_topic")), stream

    def _replay(self, axes: str) -> ImuReplay:
        time_unit, gyro_unit, accel_unit = (
            _text(f"{part}_unit") or None for part in ("time", "gyro", "accel")
        )
        log = read_imu(Path(self._name).expanduser(), time_unit, gyro_unit, accel_unit, axes)
        warnings = log.warnings
        if path := _text("csv_fixes"):
            self._logged_fixes = read_fixes(Path(path).expanduser(), log)
            self._fixes = rospy.Publisher(f"{self._topics}/fixes", PoseStamped, queue_size=QUEUE)
            warnings += self._logged_fixes.warnings
        for warning in warnings:
            rospy.logwarn(warning)
        return ImuReplay(log.samples, rospy.get_time)

    def _forward(self, _: None) -> None:
        for raw in self._source.read():
            self._heard = time.monotonic()
            if (sample := self._stream.take(raw)) is not None:
                self._publish(sample)
        if self._logged_fixes is not None and isinstance(self._source, ImuReplay):
            for at, *pose in self._source.due_fixes(self._logged_fixes.rows, self._logged_fixes.arrived):
                turn = Quaternion() if math.isnan(pose[3]) else Quaternion(*pose[3:])
                self._fixes.publish(PoseStamped(self._header(at, "scan"), Pose(Point(*pose[:3]), turn)))

    def _header(self, at: float, frame: str) -> Header:
        return Header(stamp=rospy.Time.from_sec(max(at, 0.0)), frame_id=self.frame(frame))

    def _publish(self, sample: ImuSample) -> None:
        header = self._header(sample.time, self._topics.strip("/"))
        if sample.mag is not None:
            field = Vector3(*np.multiply(sample.mag, MICROTESLA))
            self._mag.publish(MagneticField(header=header, magnetic_field=field))
        self._imu.publish(
            Imu(
                header=header,
                orientation_covariance=_NO_ORIENTATION,
                angular_velocity=Vector3(*np.asarray(sample.gyro)),
                linear_acceleration=Vector3(*np.asarray(sample.accel)),
            )
        )


main = ImuSource.main
