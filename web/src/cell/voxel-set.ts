export type Voxel = [i: number, j: number, k: number];

/** In the order of the bits of a voxel's mask. Opposite faces differ in the lowest bit of their place. */
const FACES: Voxel[] = [
  [-1, 0, 0],
  [1, 0, 0],
  [0, -1, 0],
  [0, 1, 0],
  [0, 0, -1],
  [0, 0, 1],
];
const SPARE = 4096;

const keyOf = (i: number, j: number, k: number) =>
  ((i + 0x8000) * 0x10000 + j + 0x8000) * 0x10000 + k + 0x8000;

/** Voxels, packed as the GPU takes them. A change touches only its own row, its neighbours' and the last. */
export class VoxelSet {
  /** A row for each voxel: i, j, k, and a mask of the faces that a neighbour covers. */
  rows = new Int16Array(4 * SPARE);
  /** The rows written since their reader last cleared this. */
  readonly changed = new Set<number>();
  /** Bounds on the indices. Removals do not shrink them. */
  readonly lowest: Voxel = [0, 0, 0];
  readonly highest: Voxel = [0, 0, 0];
  private readonly rowOf = new Map<number, number>();

  get size(): number {
    return this.rowOf.size;
  }

  has(i: number, j: number, k: number): boolean {
    return this.rowOf.has(keyOf(i, j, k));
  }

  list(): Voxel[] {
    return Array.from({ length: this.size }, (_, row) => this.at(row));
  }

  clear(): void {
    this.rowOf.clear();
    this.changed.clear();
    this.lowest.fill(0);
    this.highest.fill(0);
  }

  /** Each list holds i, j, k of one voxel after another. */
  change(added: number[], removed: number[] = []): void {
    for (let at = 0; at < removed.length; at += 3) this.remove(...(removed.slice(at, at + 3) as Voxel));
    const needed = this.size + added.length / 3;
    if (4 * needed > this.rows.length) {
      const rows = new Int16Array(4 * (Math.ceil(1.25 * needed) + SPARE));
      rows.set(this.rows);
      this.rows = rows;
    }
    for (let at = 0; at < added.length; at += 3) this.add(added.slice(at, at + 3) as Voxel);
  }

  private at(row: number): Voxel {
    return [...this.rows.subarray(4 * row, 4 * row + 3)] as Voxel;
  }

  private add(voxel: Voxel): void {
    if (this.has(...voxel)) return;
    const row = this.size;
    this.rowOf.set(keyOf(...voxel), row);
    this.rows.set([...voxel, this.tellNeighbours(...voxel)], 4 * row);
    this.changed.add(row);
    for (const axis of [0, 1, 2] as const) {
      this.lowest[axis] = Math.min(this.lowest[axis], voxel[axis]);
      this.highest[axis] = Math.max(this.highest[axis], voxel[axis]);
    }
  }

  private remove(i: number, j: number, k: number): void {
    const row = this.rowOf.get(keyOf(i, j, k));
    if (row === undefined) return;
    this.rowOf.delete(keyOf(i, j, k));
    this.tellNeighbours(i, j, k);
    const last = this.size;
    if (row === last) return;
    this.rows.copyWithin(4 * row, 4 * last, 4 * last + 4);
    this.rowOf.set(keyOf(...this.at(row)), row);
    this.changed.add(row);
  }

  /** Flip the face that each neighbour turns to a voxel that came or went. Returns that voxel's own mask. */
  private tellNeighbours(i: number, j: number, k: number): number {
    let mask = 0;
    FACES.forEach(([di, dj, dk], face) => {
      const row = this.rowOf.get(keyOf(i + di, j + dj, k + dk));
      if (row === undefined) return;
      mask |= 1 << face;
      this.rows[4 * row + 3] = (this.rows[4 * row + 3] as number) ^ (1 << (face ^ 1));
      this.changed.add(row);
    });
    return mask;
  }
}
