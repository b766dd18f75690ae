import type { Vector3 } from "three";
import type { App } from "../app";
import { pointMessage, vectorOf } from "../cell/poses";
import { handleAt, waypointAim } from "../editing/aiming";
import { programEditor } from "../editing/program-editor";
import { refuse } from "../panel/forms";
import { dragPoint } from "../stage/dragging";

const PLACEMENTS = { surface: "on_surface", air: "", below: "below" };
/** A press that moves less than this only selects, since a move would drop the waypoint's joints [m]. */
const LEAST_DRAG = 0.004;

/** Placing and dragging waypoints. */
export function waypointPlacing(app: App): void {
  const editor = programEditor(app);
  const isActive = () => editor.isOpen && app.stage.base.visible;

  app.pointers.add({
    priority: 20,
    press(pointer) {
      if (!isActive()) return undefined;
      const all = editor.waypoints.value;
      const places = all.map(({ pose }) => vectorOf(pose.position));
      const waypoint = all[handleAt(app, pointer, places, editor.indexOf(editor.selected.value))];
      if (!waypoint) return undefined;
      editor.selected.value = waypoint.name;
      const start = vectorOf(waypoint.pose.position);
      let last: Vector3 | undefined;
      const follow = (point: Vector3) => {
        if (last ? point.equals(last) : point.distanceTo(start) < LEAST_DRAG) return;
        last = point;
        editor.drafts.send({
          ...waypoint,
          joints: [],
          pose: { ...waypoint.pose, position: pointMessage(point) },
        });
      };
      return dragPoint(app.stage.base, pointer, start, follow, (_, cancelled) => {
        if (cancelled && last) editor.drafts.send(waypoint);
      });
    },
    tap(pointer) {
      if (!isActive()) return false;
      const place = waypointAim(app, pointer);
      const placement = PLACEMENTS[editor.placing.value];
      if (place) void editor.add({ placement, waypoint: { pose: { position: pointMessage(place) } } });
      else refuse(app, "There is nothing there to put a waypoint on. Tap the map.");
      return true;
    },
  });
}
