import { Ray, Raycaster, Vector2, Vector3 } from "three";
import type { App } from "../app";
import type { Pointer } from "../stage/pointers";

/** A press that strays further than this is no tap [px]. */
const TAP_SLOP = 6;

/** Mouse, pen and touch on the scene. What no layer takes is left to the view. */
export function screenInput({ stage, pointers, isAttended, isImmersive }: App): void {
  const canvas = stage.renderer.domElement;
  const held = new Set<number>();
  const down = new Set<number>();
  let tapAt: Vector2 | undefined;
  const idOf = (event: PointerEvent) =>
    event.pointerType === "touch" ? `touch-${event.pointerId}` : "mouse";
  const placeOf = (event: PointerEvent) => new Vector2(event.clientX, event.clientY);
  const pointerOf = (event: PointerEvent): Pointer => {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    const [x, y] = [(event.clientX - left) / width, (event.clientY - top) / height];
    const caster = new Raycaster();
    stage.camera.updateMatrixWorld();
    caster.setFromCamera(new Vector2(2 * x - 1, 1 - 2 * y), stage.camera);
    // A touch screen has no Shift key, so a second finger stands for it.
    return { id: idOf(event), ray: caster.ray, isVertical: event.shiftKey || down.size > 1 };
  };
  const on = (
    type: `pointer${"down" | "move" | "up" | "cancel" | "leave"}`,
    take: (event: PointerEvent) => void,
  ) =>
    canvas.addEventListener(
      type,
      (event) => {
        if (!isImmersive.value) take(event);
      },
      { capture: true },
    );
  const letGo = (event: PointerEvent, cancelled: boolean) => {
    down.delete(event.pointerId);
    if (held.delete(event.pointerId)) pointers.release(idOf(event), cancelled);
    tapAt = undefined;
  };
  const cancelAll = () => {
    for (const set of [held, down]) set.clear();
    pointers.cancelAll();
  };

  on("pointerdown", (event) => {
    down.add(event.pointerId);
    const isFirst = down.size === 1 && event.button === 0;
    if (isFirst && pointers.press(pointerOf(event))) held.add(event.pointerId);
    tapAt = isFirst && !held.size ? placeOf(event) : undefined;
    if (!held.size) return;
    canvas.setPointerCapture(event.pointerId);
    event.stopImmediatePropagation();
  });
  on("pointermove", (event) => {
    if (tapAt && tapAt.distanceTo(placeOf(event)) > TAP_SLOP) tapAt = undefined;
    // While another button is down, letting go of the first is only a move.
    if (held.has(event.pointerId) && !(event.buttons & 1)) letGo(event, false);
    if (held.has(event.pointerId) || !down.size) pointers.move(pointerOf(event));
  });
  on("pointerup", (event) => {
    if (tapAt) pointers.tap(pointerOf(event));
    letGo(event, false);
  });
  on("pointercancel", (event) => letGo(event, true));
  on("pointerleave", (event) => {
    if (!held.has(event.pointerId))
      pointers.move({ id: idOf(event), ray: new Ray(new Vector3(0, 1e3, 0), new Vector3(0, 1, 0)) });
  });
  addEventListener("blur", () => isImmersive.value || cancelAll());
  isAttended.watch((is) => is || cancelAll());
}
