/** A pointer carries the simulated hand-held robot, and a press pulls its trigger. */

import { Matrix4, Plane, type Ray, Raycaster, Vector3 } from "three";
import type { App } from "../app";
import { isKnown, poseMessage } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import { kindOf } from "../handheld/robots";
import { workOf } from "../handheld/work";
import { button, note, row } from "../panel/forms";
import { Signal, watchAll } from "../signal";
import { rayIn } from "../stage/dragging";
import type { Pointer } from "../stage/pointers";

const PERIOD = 0.03;
/** A stroke starts and ends this far outside the work. Beyond it, a drag turns the view [m]. */
const RUN_UP = 0.1;
/** A hand that holds the robot keeps it until it has been out of sight for this long [s]. */
const HAND_OVER = 1;

export function carry(app: App): void {
  const { cell, stage } = app;
  const { link } = cell;
  const sendPose = link.advertise<ros.PoseStamped>("handheld/sim/pose", "geometry_msgs/PoseStamped");
  const sendTrigger = link.advertise<{ data: boolean }>("handheld/sim/trigger", "std_msgs/Bool");
  const [isCarried, isPulled] = [new Signal(false), new Signal(false)];
  const poseOver = surfaceFollower(app);
  const kind = () => kindOf(cell.handheld.value?.task);
  const mayCarry = () =>
    Boolean(cell.handheld.value?.is_simulated) && link.isConnected.value && app.step.value === "handheld";
  let pose: Matrix4 | undefined;
  let holder = { id: "", at: 0 };
  let [time, sentAt] = [0, 0];

  /** Tells whether the pointer is somewhere that the robot can be. */
  const follow = (pointer: Pointer): boolean => {
    const held = pointer.grip?.clone().multiply(new Matrix4().makeTranslation(0, 0, -kind().handle));
    const next = held?.premultiply(stage.scan.matrixWorld.clone().invert()) ?? poseOver(pointer);
    if (!next) return false;
    pose = next.multiply(kind().heldAs);
    holder = { id: pointer.id, at: time };
    return true;
  };
  const letGo = () => (isPulled.value = false);
  app.pointers.add({
    priority: 10,
    hover(pointer) {
      const isFree = pointer.id === holder.id || time - holder.at > HAND_OVER;
      if (isCarried.value && !isPulled.value && isFree) follow(pointer);
    },
    press(pointer) {
      if (!isCarried.value || isPulled.value || !follow(pointer)) return undefined;
      isPulled.value = !pointer.isVertical;
      return { move: follow, end: letGo };
    },
  });

  const send = () => {
    if (!pose) return;
    sendPose({ header: { frame_id: `${link.cellName}/scan` }, pose: poseMessage(pose) });
    sendTrigger({ data: isPulled.value });
  };
  isPulled.watch(send);
  isCarried.watch(() => {
    letGo();
    pose = undefined;
  });
  watchAll([cell.handheld, link.isConnected, app.step], () => (isCarried.value &&= mayCarry()));
  watchAll([app.stops, app.isAttended, app.isImmersive], letGo);
  addEventListener("blur", letGo);
  // From the frame loop, so that a frozen page falls silent and the simulator releases the trigger.
  stage.eachFrame((now) => {
    time = now;
    if (Math.abs(now - sentAt) < PERIOD) return;
    sentAt = now;
    send();
  });

  const handOver = (data: boolean) =>
    link.call<{ data: boolean }, ros.Trigger>("handheld/sim/user", { data });
  const toggle = () => {
    isCarried.value = !isCarried.value;
    if (isCarried.value) void app.attempt(handOver(false));
  };
  const giveAway = () => {
    isCarried.value = false;
    void app.attempt(handOver(true));
  };
  const help = () => {
    if (!isCarried.value) return "This robot is simulated. Carry it yourself, or watch a simulated user.";
    return app.isImmersive.value
      ? `It is in your hand. Hold it ${Math.round(100 * kind().standOff)} cm off, and pinch or pull the trigger.`
      : `Point at the ${kind().work}, and hold the button for the trigger. Drag beside it to turn the view.`;
  };
  app.addControls(
    "handheld",
    () =>
      cell.handheld.value?.is_simulated
        ? [
            row(
              button("carry", "Carry it", toggle, { isOn: isCarried.value, disabled: !mayCarry() }),
              button("sim-user", "Simulated user", giveAway, { disabled: !mayCarry() }),
            ),
            note(help()),
          ]
        : [],
    10,
  );
}

/** Returns the way to find a holder's pose in the scan frame, squarely over where a ray meets the work. */
function surfaceFollower(app: App): (pointer: Pointer) => Matrix4 | undefined {
  const work = workOf(app);
  /** In the work's frame: the paper, or the surface where it was last met. */
  const plane = new Plane();
  work.box.watch(() => plane.set(new Vector3(0, 0, 1), 0));

  const meetSurface = ({ origin, direction }: Ray, inWork: Ray) => {
    const [hit] = new Raycaster(origin, direction).intersectObject(work.surface, false);
    const normal = hit?.normal?.normalize();
    if (!hit || !normal) return;
    if (normal.dot(inWork.direction) > 0) normal.negate();
    plane.setFromNormalAndCoplanarPoint(normal, work.frame.worldToLocal(hit.point));
  };
  return (pointer) => {
    const [state, box] = [app.cell.handheld.value, work.box.value];
    if (!state || !box || !isKnown(state.work_pose)) return undefined;
    const ray = rayIn(work.frame, pointer);
    if (work.surface.parent) meetSurface(pointer.ray, ray);
    const point = ray.intersectPlane(plane, new Vector3());
    if (!point || box.distanceToPoint(point) > RUN_UP) return undefined;
    const upright = new Vector3(0, 0, 1).transformDirection(work.frame.matrix.clone().invert());
    const isLevel = state.task === "draw" || Math.abs(upright.dot(plane.normal)) > 0.9;
    const place = point.clone().addScaledVector(plane.normal, kindOf(state.task).standOff);
    const pose = new Matrix4().lookAt(place, point, isLevel ? new Vector3(0, 1, 0) : upright);
    return pose.setPosition(place).premultiply(work.frame.matrix);
  };
}
