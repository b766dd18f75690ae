import { type Object3D, Plane, type Ray, Vector3 } from "three";
import type { Drag, Pointer } from "./pointers";

const UP = new Vector3(0, 1, 0);
/** The sine of the angle below which a ray grazes a plane, where a pixel would be metres. */
const GRAZING = 0.12;

/** The pointer's ray in `frame`, such as `stage.base`. */
export function rayIn(frame: Object3D, pointer: Pointer): Ray {
  frame.updateWorldMatrix(true, false);
  return pointer.ray.clone().applyMatrix4(frame.matrixWorld.clone().invert());
}

/** The pointer's grip in `frame`, if it has one. */
export function gripIn(frame: Object3D, pointer: Pointer): Vector3 | undefined {
  return pointer.grip && frame.worldToLocal(new Vector3().setFromMatrixPosition(pointer.grip));
}

/**
 * Drag the point `start` of `frame` (`stage.base` or `stage.scan`), and hear where it is in that frame.
 * It follows a grip. A ray alone moves it level, or up and down while `isVertical`. It never jumps to the pointer.
 */
export function dragPoint(
  frame: Object3D,
  pressed: Pointer,
  start: Vector3,
  moved: (point: Vector3) => void,
  ended?: (point: Vector3, cancelled: boolean) => void,
): Drag {
  const place = frame.localToWorld(start.clone());
  const inFrame = () => frame.worldToLocal(place.clone());
  let before = snapshot(pressed);
  return {
    move(pointer) {
      const now = snapshot(pointer);
      place.add(
        now.grip && before.grip
          ? now.grip.clone().sub(before.grip)
          : rayStep(place, before.ray, now.ray, pointer.isVertical ?? false),
      );
      before = now;
      moved(inFrame());
    },
    end: (cancelled) => ended?.(inFrame(), cancelled),
  };
}

/** An input may reuse its pointer from frame to frame. */
function snapshot({ ray, grip }: Pointer) {
  return { ray: ray.clone(), grip: grip && new Vector3().setFromMatrixPosition(grip) };
}

function rayStep(place: Vector3, before: Ray, now: Ray, isVertical: boolean): Vector3 {
  const sight = place.clone().sub(now.origin).normalize();
  const level = sight.clone().setY(0);
  const across = (normal: Vector3) => {
    const plane = new Plane().setFromNormalAndCoplanarPoint(normal, place);
    const [from, to] = [before, now].map((ray) =>
      Math.abs(ray.direction.dot(normal)) > GRAZING / 2 ? ray.intersectPlane(plane, new Vector3()) : null,
    );
    return from && to ? to.sub(from) : new Vector3();
  };
  if (isVertical) return across(level.length() > GRAZING ? level.normalize() : sight).projectOnVector(UP);
  // Seen edge on, the level plane gives only left and right.
  return Math.abs(sight.y) > GRAZING ? across(UP) : across(level.normalize()).setY(0);
}
