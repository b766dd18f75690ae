import type { App } from "../app";
import type { Drag, Pointer } from "../stage/pointers";
import { now } from "./clock";
import { Cursors } from "./cursors";
import { placeOf } from "./hands";
import type { Surface } from "./surface";
import type { World } from "./world";

/** A press is short by the clock, or by its frames when the page has stalled. */
const TAP = { seconds: 1, frames: 5, metres: 0.05, radians: 0.1 };

type Press = { first: Pointer; at: number; frames: number; mayBeTap: boolean; onPanel?: Drag };

/** Sends each press to the panel or else to the layers, and tells taps from drags. */
export class Presses {
  /** Hears taps while the layers take no input. */
  onIdleTap: (pointer: Pointer) => void = () => undefined;
  private readonly held = new Map<string, Press>();
  private readonly cursors: Cursors;

  constructor(
    private readonly app: App,
    private readonly world: World,
    private readonly surface: Surface,
  ) {
    this.cursors = new Cursors(app.stage.scene);
    app.isAttended.watch((is) => is || this.cancelAll());
    world.isArmHere.watch((is) => is || this.cancelAll());
  }

  begin(pointer: Pointer): void {
    this.end(pointer.id, true);
    if (!this.app.isAttended.value) return;
    const onPanel = this.surface.press(pointer);
    const isTaken = !!onPanel || (this.world.takesInput && this.app.pointers.press(pointer));
    this.held.set(pointer.id, { first: pointer, at: now(), frames: 0, mayBeTap: !isTaken, onPanel });
  }

  /** Give every pointer that is tracked in this frame. One that is missing lets go of what it held. */
  move(pointers: Pointer[]): void {
    for (const id of this.held.keys()) if (!pointers.some((pointer) => pointer.id === id)) this.end(id, true);
    const free = pointers.filter(({ id }) => !this.held.has(id) || this.held.get(id)?.onPanel);
    const onPanel = this.surface.hover(free);
    for (const pointer of pointers) {
      const press = this.held.get(pointer.id);
      if (press) press.frames++;
      if (press && hasStrayed(press.first, pointer)) press.mayBeTap = false;
      if (press?.onPanel) press.onPanel.move?.(pointer);
      else if (this.world.takesInput && !onPanel.has(pointer.id)) this.app.pointers.move(pointer);
    }
    this.cursors.show(pointers, onPanel, this.held);
  }

  end(id: string, cancelled: boolean): void {
    const press = this.held.get(id);
    if (!press) return;
    this.held.delete(id);
    press.onPanel?.end?.(cancelled);
    this.app.pointers.release(id, cancelled);
    const isShort = now() - press.at < TAP.seconds || press.frames < TAP.frames;
    if (cancelled || !press.mayBeTap || !isShort) return;
    // Where it began, since opening the fingers shakes the ray.
    if (this.world.takesInput) this.app.pointers.tap(press.first);
    else this.onIdleTap(press.first);
  }

  cancelAll(): void {
    this.move([]);
  }
}

function hasStrayed(first: Pointer, last: Pointer): boolean {
  if (first.grip && last.grip) return placeOf(first.grip).distanceTo(placeOf(last.grip)) > TAP.metres;
  return first.ray.direction.angleTo(last.ray.direction) > TAP.radians;
}
