import { Mesh, MeshBasicMaterial, TorusGeometry, type Vector3 } from "three";
import type { App } from "../app";
import { pointMessage } from "../cell/poses";
import type { PoseStamped } from "../cell/ros-types";
import { voxelHit, waypointAim } from "../editing/aiming";
import { programEditor } from "../editing/program-editor";
import { palette } from "../stage/palette";
import type { Pointer } from "../stage/pointers";

/** A ray that turns faster than this is on its way to somewhere else, such as the panel [rad/s]. */
const STEADY = 0.3;
const [AIM_LIFE_MS, AIM_PERIOD_MS] = [5000, 250];

/** Tells the cell where the operator points, for the phrases Add Obstacle and Add waypoint. A ring shows it. */
export function phrasePointer(app: App): void {
  const editor = programEditor(app);
  const publish = app.cell.link.advertise<PoseStamped>("workflow/pointer", "geometry_msgs/PoseStamped");
  const ring = new Mesh(
    new TorusGeometry(0.02, 0.003, 6, 24),
    new MeshBasicMaterial({ color: palette.accent }),
  );
  ring.visible = false;
  app.stage.base.add(ring);
  const rays = new Map<string, { direction: Vector3; at: number }>();
  let aim = { pointer: "", at: -Infinity };
  const isActive = () => ["edit", "program"].includes(app.step.value) && app.stage.base.visible;

  function placeOf(pointer: Pointer): Vector3 | undefined {
    if (editor.isOpen && editor.placing.value === "air") return waypointAim(app, pointer);
    const hit = voxelHit(app, pointer);
    // The phrase takes the place as it is, and the tool cannot be right on a surface.
    return hit?.point.addScaledVector(hit.normal, editor.isOpen ? editor.standOff : 0.004);
  }

  app.pointers.add({
    priority: 100,
    hover(pointer) {
      if (!isActive()) return;
      const [now, before] = [performance.now(), rays.get(pointer.id)];
      rays.set(pointer.id, { direction: pointer.ray.direction.clone(), at: now });
      if (before && before.direction.angleTo(pointer.ray.direction) > (STEADY * (now - before.at)) / 1000)
        return;
      // Of two hands, the one that has the ring keeps it for as long as it points at something.
      if (pointer.id !== aim.pointer && now - aim.at < AIM_PERIOD_MS) return;
      const place = placeOf(pointer);
      if (!place) return;
      aim = { pointer: pointer.id, at: now };
      ring.position.copy(place);
      ring.visible = true;
      app.stage.redraw();
    },
    // The hand that was last used is the one that is meant.
    press(pointer) {
      aim.pointer = pointer.id;
      return undefined;
    },
  });

  setInterval(() => {
    if (!ring.visible) return;
    const frame_id = app.cell.scene.value?.header.frame_id;
    ring.visible = Boolean(frame_id) && isActive() && performance.now() - aim.at < AIM_LIFE_MS;
    if (ring.visible) publish({ header: { frame_id }, pose: { position: pointMessage(ring.position) } });
    else app.stage.redraw();
  }, AIM_PERIOD_MS);
}
