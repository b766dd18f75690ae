/** Drawing and sizing the shapes of zones and attachments. */
import {
  BoxGeometry,
  BufferGeometry,
  CylinderGeometry,
  EdgesGeometry,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  MeshLambertMaterial,
  SphereGeometry,
  Vector3,
} from "three";
import type { App } from "../app";
import { matrixOf } from "../cell/poses";
import type { Region } from "../generated/messages";
import type { Control } from "../panel/controls";
import { MILLIMETRES, stepper } from "../panel/forms";

export const SHAPES = { box: "Box", sphere: "Sphere", cylinder: "Cylinder" };
export type Shape = keyof typeof SHAPES;
export const SMALLEST = 0.002;

const SOLIDS = {
  box: new BoxGeometry(),
  sphere: new SphereGeometry(0.5, 24, 16),
  cylinder: new CylinderGeometry(0.5, 0.5, 1, 32).rotateX(Math.PI / 2),
};
const OUTLINES = {
  box: new EdgesGeometry(SOLIDS.box),
  sphere: threeCircles(),
  cylinder: new EdgesGeometry(SOLIDS.cylinder, 30),
};
const SIZES = {
  box: { x: "length", y: "width", z: "height" },
  sphere: { x: "diameter" },
  cylinder: { x: "diameter", z: "height" },
};

/** The sides of the box round a region, along its own axes. */
export function extentOf({ shape, size: { x, y, z } }: Region): Vector3 {
  return new Vector3(x, shape === "box" ? y : x, shape === "sphere" ? x : z);
}

/** A see-through region with an outline. */
export class RegionMesh extends Mesh<BufferGeometry, MeshLambertMaterial> {
  private readonly outline = new LineSegments<BufferGeometry, LineBasicMaterial>(
    OUTLINES.box,
    new LineBasicMaterial(),
  );

  constructor() {
    super(SOLIDS.box, new MeshLambertMaterial({ transparent: true, depthWrite: false }));
    this.matrixAutoUpdate = false;
    this.add(this.outline);
  }

  show(region: Region, colour: string, opacity: number): void {
    this.geometry = SOLIDS[region.shape as Shape];
    this.outline.geometry = OUTLINES[region.shape as Shape];
    this.matrix.copy(matrixOf(region.pose)).scale(extentOf(region));
    this.matrixWorldNeedsUpdate = true;
    this.material.color.set(colour);
    this.material.opacity = opacity;
    this.outline.material.color.set(colour);
  }

  override dispose(): void {
    this.material.dispose();
    this.outline.material.dispose();
    this.removeFromParent();
  }
}

/** Make `pool` hold `count` things. */
export function resizePool<T extends { dispose(): void }>(pool: T[], count: number, make: () => T): void {
  for (const spare of pool.splice(count)) spare.dispose();
  while (pool.length < count) pool.push(make());
}

export function sizeSteppers(app: App, id: string, region: Region, set: (region: Region) => void): Control[] {
  const unit = { ...MILLIMETRES, least: SMALLEST };
  return Object.entries(SIZES[region.shape as Shape]).map(([axis, label]) =>
    stepper(app, `${id}-${label}`, label, region.size[axis as "x"], unit, (value) =>
      set({ ...region, size: { ...region.size, [axis]: value } }),
    ),
  );
}

function threeCircles(): BufferGeometry {
  const points = Array.from({ length: 96 }, (_, at) => {
    const angle = (Math.ceil(at / 2) * Math.PI) / 24;
    return new Vector3(Math.cos(angle) / 2, Math.sin(angle) / 2, 0);
  });
  return new BufferGeometry().setFromPoints([
    ...points,
    ...points.map(({ x, y }) => new Vector3(x, 0, y)),
    ...points.map(({ x, y }) => new Vector3(0, x, y)),
  ]);
}
