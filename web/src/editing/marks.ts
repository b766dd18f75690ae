import {
  type BufferGeometry,
  CylinderGeometry,
  InstancedBufferAttribute,
  InstancedMesh,
  Matrix4,
  MeshBasicMaterial,
  MeshLambertMaterial,
  Quaternion,
  Vector3,
} from "three";

const ALONG = new Vector3(0, 1, 0);

/** Many copies of one shape in one draw call. With `isOnTop`, nothing in the scene hides them. */
export class Marks extends InstancedMesh {
  constructor(shape: BufferGeometry, colour: string, isOnTop = false) {
    const material = isOnTop
      ? new MeshLambertMaterial({
          color: colour,
          emissive: colour,
          emissiveIntensity: 0.25,
          depthTest: false,
          transparent: true,
        })
      : new MeshBasicMaterial({ color: colour });
    super(shape, material, 16);
    this.count = 0;
    this.frustumCulled = false;
    this.renderOrder = isOnTop ? 5 : 0;
  }

  set(poses: Matrix4[]): void {
    if (poses.length > this.instanceMatrix.count) {
      this.dispose();
      this.instanceMatrix = new InstancedBufferAttribute(new Float32Array(32 * poses.length), 16);
    }
    for (const [index, pose] of poses.entries()) this.setMatrixAt(index, pose);
    this.count = poses.length;
    this.instanceMatrix.needsUpdate = true;
  }
}

/** Lines with a thickness, since WebGL's own are too thin to see in a headset. */
export class Rods extends Marks {
  constructor(radius: number, colour: string) {
    super(new CylinderGeometry(radius, radius, 1, 6), colour);
  }

  join(ends: [Vector3, Vector3][]): void {
    this.set(ends.map(([from, to]) => rodPose(from, to)));
  }
}

/** Lays a cylinder of height 1 from one point to another, and widens it by `width`. */
export function rodPose(from: Vector3, to: Vector3, width = 1): Matrix4 {
  const span = to.clone().sub(from);
  const scale = new Vector3(width, span.length(), width);
  const turn = new Quaternion().setFromUnitVectors(ALONG, span.normalize());
  return new Matrix4().compose(from.clone().lerp(to, 0.5), turn, scale);
}
