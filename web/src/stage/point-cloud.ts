import {
  Box3,
  BufferAttribute,
  BufferGeometry,
  Points,
  type Ray,
  ShaderMaterial,
  Sphere,
  Vector3,
  Vector4,
} from "three";
import type { App } from "../app";
import type * as ros from "../cell/ros-types";
import { Signal } from "../signal";

const SAMPLES = 4000;
/** How far from a ray a point still counts as hit [rad]. */
const PICK_ANGLE = 0.012;
/** What lies this near the lowest points is floor, and is never cut away [m]. */
const FLOOR_DEPTH = 0.1;

const VERTEX = `
uniform float low, high, cutDepth, viewHeight;
varying vec3 tint;
void main() {
  vec4 seen = modelViewMatrix * vec4(position, 1.0);
  float height = clamp((position.z - low) / (high - low), 0.0, 1.0);
  tint = mix(vec3(0.17, 0.24, 0.45), vec3(0.13, 0.66, 0.70), smoothstep(0.0, 0.25, height));
  tint = mix(tint, vec3(0.60, 0.86, 0.42), smoothstep(0.2, 0.55, height));
  tint = mix(tint, vec3(0.98, 0.86, 0.62), smoothstep(0.5, 1.0, height));
  // Contour lines every 10 cm show the shape of what has no shading.
  tint *= 0.86 + 0.14 * cos(62.83 * (position.z - low));
  gl_Position = projectionMatrix * seen;
  gl_PointSize = clamp(0.006 * viewHeight * projectionMatrix[1][1] / -seen.z, 1.5, 6.0);
  if (-seen.z < cutDepth && position.z > low + ${FLOOR_DEPTH}) gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
}`;
const FRAGMENT = "varying vec3 tint; void main() { gl_FragColor = vec4(tint, 1.0); }";

/** Where most of the points are, in the scan frame. Strays are left out. */
export type Extent = { box: Box3; middle: Vector3 };

/** The scan's points in one draw call, coloured by height. */
export class PointCloud {
  readonly extent = new Signal<Extent | undefined>(undefined);
  /** Points nearer to the viewer than this are left out, so that one can look into a room [m]. */
  readonly cutDepth = { value: 0 };
  private readonly look = {
    low: { value: 0 },
    high: { value: 1 },
    viewHeight: { value: 1 },
    cutDepth: this.cutDepth,
  };
  readonly object = new Points(
    new BufferGeometry(),
    new ShaderMaterial({ uniforms: this.look, vertexShader: VERTEX, fragmentShader: FRAGMENT }),
  );
  private places = new Float32Array();

  constructor() {
    const viewport = new Vector4();
    this.object.name = "cloud";
    this.object.frustumCulled = false;
    this.object.onBeforeRender = (renderer) => {
      this.look.viewHeight.value = renderer.getCurrentViewport(viewport).w;
    };
  }

  /** Take a cloud of float32 x, y, z. */
  set({ data }: ros.PointCloud2): void {
    // A copy, since the bytes need not be aligned in their message.
    this.places = new Float32Array(new Uint8Array(data).buffer, 0, 3 * Math.floor(data.length / 12));
    this.object.geometry.dispose();
    this.object.geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(this.places, 3));
    const extent = extentOf(this.places);
    if (extent) {
      // Otherwise three.js would visit every point to sort the cloud among other things.
      this.object.geometry.boundingSphere = extent.box.getBoundingSphere(new Sphere());
      this.look.low.value = extent.box.min.z;
      this.look.high.value = Math.max(extent.box.max.z, extent.box.min.z + 0.5);
    }
    this.extent.value = extent;
  }

  /** The first point that is drawn along a ray of the scan frame. `forward` is where the viewer faces. */
  pick(ray: Ray, forward: Vector3): Vector3 | undefined {
    const [point, offset] = [new Vector3(), new Vector3()];
    let [first, nearest] = [-1, Infinity];
    for (let index = 0; index < this.places.length; index += 3) {
      offset.subVectors(point.fromArray(this.places, index), ray.origin);
      const along = offset.dot(ray.direction);
      if (!(along > 0 && along < nearest) || offset.lengthSq() > along ** 2 * (1 + PICK_ANGLE ** 2)) continue;
      if (offset.dot(forward) < this.cutDepth.value && point.z > this.look.low.value + FLOOR_DEPTH) continue;
      [first, nearest] = [index, along];
    }
    return first < 0 ? undefined : point.fromArray(this.places, first);
  }

  hasPointNear(place: Vector3, radius: number): boolean {
    const point = new Vector3();
    for (let index = 0; index < this.places.length; index += 3)
      if (point.fromArray(this.places, index).distanceToSquared(place) < radius ** 2) return true;
    return false;
  }
}

const clouds = new WeakMap<App, PointCloud>();

/** The page's one cloud, which the cloud layer fills. */
export function cloudOf(app: App): PointCloud {
  const cloud = clouds.get(app) ?? new PointCloud();
  clouds.set(app, cloud);
  return cloud;
}

function extentOf(places: Float32Array): Extent | undefined {
  const count = places.length / 3;
  const length = Math.min(count, SAMPLES);
  if (!length) return undefined;
  const axes = [0, 1, 2].map((axis) =>
    Float32Array.from(
      { length },
      (_, each) => places[3 * Math.floor((each * count) / length) + axis] ?? 0,
    ).sort(),
  );
  const at = (share: number) =>
    new Vector3().fromArray(axes.map((sorted) => sorted[Math.floor(share * length)] ?? 0));
  return { box: new Box3(at(0.01), at(0.99)), middle: at(0.5) };
}
