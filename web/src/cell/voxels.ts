import type { GetVoxelsResponse, SceneState, VoxelChanges } from "../generated/messages";
import { Signal } from "../signal";
import type { Link } from "./link";
import { VoxelSet } from "./voxel-set";

/** How long the voxels may lag behind `scene/state` before a change counts as missed. */
const PATIENCE_MS = 1000;

/** The page's copy of the map: fetched once, and then kept by `scene/changes`. */
export class Voxels extends VoxelSet {
  resolution = 0;
  /** Rises with each change to the copy. */
  readonly version = new Signal(0);
  private revision = 0;
  private isTrusted = false;
  /** During a fetch, the changes that came meanwhile. */
  private heldBack: VoxelChanges[] | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly link: Link,
    private readonly scene: Signal<SceneState | undefined>,
  ) {
    super();
    link.subscribe<VoxelChanges>("scene/changes", "holocell/VoxelChanges", (changes) => this.take(changes));
    // What answers after a break may be another cell at the same revision.
    link.isConnected.watch(() => (this.isTrusted = false));
    scene.watch((state) => {
      if (!state) return;
      if (state.revision === 0) this.forget();
      else if (this.isTrusted) this.checkSoon();
      else void this.fetch();
    });
  }

  private take(changes: VoxelChanges): void {
    if (this.heldBack) this.heldBack.push(changes);
    else if (changes.from_revision === 0) this.apply(changes);
    else if (this.isTrusted && changes.from_revision === this.revision) this.apply(changes);
    else if (!this.isTrusted || changes.revision > this.revision) void this.fetch();
  }

  private apply(changes: VoxelChanges): void {
    if (changes.from_revision === 0) this.clear();
    this.change(changes.added, changes.removed);
    this.resolution = changes.resolution;
    this.revision = changes.revision;
    this.isTrusted = true;
    this.version.value += 1;
  }

  private forget(): void {
    this.clear();
    this.revision = 0;
    this.isTrusted = false;
    this.version.value += 1;
  }

  private async fetch(): Promise<void> {
    if (this.heldBack) return;
    const meanwhile: VoxelChanges[] = [];
    this.heldBack = meanwhile;
    const reply = await this.link
      .call<object, GetVoxelsResponse>("scene/get_voxels", {})
      .catch(() => undefined);
    this.heldBack = undefined;
    if (reply) {
      this.apply(reply.voxels);
      for (const changes of meanwhile) if (changes.revision > this.revision) this.take(changes);
    }
    this.checkSoon();
  }

  private checkSoon(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      const revision = this.scene.value?.revision;
      if (!revision || !this.link.isConnected.value) return;
      if (!this.isTrusted || revision !== this.revision) void this.fetch();
    }, PATIENCE_MS);
  }
}
