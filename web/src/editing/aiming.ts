/** What a pointer means, in the base frame. */
import { Plane, Vector3 } from "three";
import type { App } from "../app";
import { gripIn, rayIn } from "../stage/dragging";
import { firstVoxel, type VoxelHit } from "../stage/grid-walk";
import type { Pointer } from "../stage/pointers";
import { programEditor } from "./program-editor";

const ARMS_LENGTH = 0.5;
const FIRST_HEIGHT = 0.3;
const GRIP_REACH = 0.05;
/** How far a ray may miss a handle [rad]. */
const AIM_ERROR = 0.022;
/** A ray that meets a level plane further away than this only grazes it [m]. */
const FURTHEST = 20;

export function voxelHit(app: App, pointer: Pointer): VoxelHit | undefined {
  return firstVoxel(app.cell.voxels, rayIn(app.stage.base, pointer));
}

/** The pinch; in front of a hand-held screen; or, on a desktop, where the ray is at `height`. */
export function inTheAir(app: App, pointer: Pointer, height: number): Vector3 | undefined {
  const [grip, ray] = [gripIn(app.stage.base, pointer), rayIn(app.stage.base, pointer)];
  if (grip) return grip;
  if (app.isImmersive.value) return ray.at(ARMS_LENGTH, new Vector3());
  const distance = ray.distanceToPlane(new Plane(new Vector3(0, 0, 1), -height));
  return distance !== null && distance < FURTHEST ? ray.at(distance, new Vector3()) : undefined;
}

/** The index of the place that the pointer pinches or else points at, or -1. Of equals, `preferred` wins. */
export function handleAt(app: App, pointer: Pointer, places: Vector3[], preferred = -1): number {
  const [grip, ray] = [gripIn(app.stage.base, pointer), rayIn(app.stage.base, pointer)];
  const best = (miss: (place: Vector3) => number) => {
    const misses = places.map((place, index) => miss(place) - (index === preferred ? 0.01 : 0));
    const least = Math.min(...misses);
    return least < 1 ? misses.indexOf(least) : -1;
  };
  const pinched = grip ? best((place) => place.distanceTo(grip) / GRIP_REACH) : -1;
  if (pinched >= 0) return pinched;
  return best((place) => ray.distanceToPoint(place) / (AIM_ERROR * place.distanceTo(ray.origin)));
}

/** The place to send for a new waypoint, which the cell may then put on a surface. */
export function waypointAim(app: App, pointer: Pointer): Vector3 | undefined {
  const editor = programEditor(app);
  const placing = editor.placing.value;
  if (placing === "surface") return voxelHit(app, pointer)?.point;
  const hit = placing === "below" && !pointer.grip ? voxelHit(app, pointer) : undefined;
  if (hit) return hit.point.addScaledVector(hit.normal, app.cell.voxels.resolution / 2);
  const neighbour = editor.waypoints.value.at(editor.indexOf(editor.selected.value));
  return inTheAir(app, pointer, neighbour?.pose.position.z ?? FIRST_HEIGHT);
}
