import type { Matrix4, Ray } from "three";

/** A mouse, finger, controller or hand, in three.js world coordinates. */
export interface Pointer {
  readonly id: string;
  readonly ray: Ray;
  /** The pinch point or controller tip with its orientation. A mouse or a screen tap has none. */
  readonly grip?: Matrix4;
  /** Shift is down, which makes a drag with no grip go up and down. */
  readonly isVertical?: boolean;
}

/** What a press has taken hold of. `cancelled` means that the pointer vanished, or the page was hidden. */
export interface Drag {
  move?(pointer: Pointer): void;
  end?(cancelled: boolean): void;
}

/** Something in the scene that can be pressed. The highest priority is asked first. */
export interface Target {
  readonly priority: number;
  /** Return a drag, even an empty one, to take the press. */
  press?(pointer: Pointer): Drag | undefined;
  /** A press and release in one place, which nothing took as a drag. Return true to take it. */
  tap?(pointer: Pointer): boolean;
  /** The pointer moves with nothing held. */
  hover?(pointer: Pointer): void;
}

/** Passes every kind of input to the layers, which never know which it was. */
export class Pointers {
  private readonly targets: Target[] = [];
  private readonly drags = new Map<string, Drag>();

  add(target: Target): void {
    this.targets.push(target);
    this.targets.sort((one, other) => other.priority - one.priority);
  }

  /** Tell whether something took the press. If not, the input may turn the view, or call `tap`. */
  press(pointer: Pointer): boolean {
    this.release(pointer.id, true);
    for (const target of this.targets) {
      const drag = target.press?.(pointer);
      if (!drag) continue;
      this.drags.set(pointer.id, drag);
      return true;
    }
    return false;
  }

  tap(pointer: Pointer): void {
    this.targets.some((target) => target.tap?.(pointer));
  }

  move(pointer: Pointer): void {
    const drag = this.drags.get(pointer.id);
    if (drag) drag.move?.(pointer);
    else for (const target of this.targets) target.hover?.(pointer);
  }

  release(id: string, cancelled = false): void {
    const drag = this.drags.get(id);
    this.drags.delete(id);
    drag?.end?.(cancelled);
  }

  cancelAll(): void {
    for (const id of [...this.drags.keys()]) this.release(id, true);
  }
}
