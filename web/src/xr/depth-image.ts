import { Vector3 } from "three";
import { matrixOfXR } from "./wearer";

const MOST_PIXELS = 40_000;

/** Every `stride`th pixel of a depth buffer, counted from its top left. */
export type Grid = { width: number; height: number; stride: number };

export function gridOf({ width, height }: XRDepthInformation): Grid {
  const stride = Math.ceil(Math.sqrt((width * height) / MOST_PIXELS));
  return { width: Math.floor(width / stride), height: Math.floor(height / stride), stride };
}

/** A unit vector in the optical frame for each pixel. A phone's buffer is turned and cropped against its view. */
export function raysOf(depth: XRDepthInformation, projection: Float32Array): Float32Array {
  const { width, height, stride } = gridOf(depth);
  const viewFromBuffer = matrixOfXR(depth.normDepthBufferFromNormView).invert();
  const [scaleX = 1, scaleY = 1, shiftX = 0, shiftY = 0] = [0, 5, 8, 9].map((index) => projection[index]);
  const [rays, ray] = [new Float32Array(width * height * 3), new Vector3()];
  for (let pixel = 0; pixel < width * height; pixel++) {
    const [column, row] = [(pixel % width) * stride, Math.floor(pixel / width) * stride];
    ray.set((column + 0.5) / depth.width, (row + 0.5) / depth.height, 0).applyMatrix4(viewFromBuffer);
    ray.set((2 * ray.x - 1 + shiftX) / scaleX, (2 * ray.y - 1 - shiftY) / scaleY, 1);
    ray.normalize().toArray(rays, pixel * 3);
  }
  return rays;
}

/** Metres along the optical axis, from a buffer in memory. */
export function cpuDepths(depth: XRCPUDepthInformation, format: XRDepthDataFormat | undefined): Float32Array {
  const { width, height, stride } = gridOf(depth);
  const raw = format === "float32" ? new Float32Array(depth.data) : new Uint16Array(depth.data);
  const [depths, rowLength, unit] = [new Float32Array(width * height), depth.width, depth.rawValueToMeters];
  for (let row = 0; row < height; row++)
    for (let column = 0; column < width; column++)
      depths[row * width + column] = (raw[(row * rowLength + column) * stride] ?? 0) * unit;
  return depths;
}

/** Millimetres along each ray. WebXR gives z, which is shorter everywhere but on the axis. */
export function rangesOf(depths: Float32Array, rays: Float32Array): Uint16Array {
  const ranges = new Uint16Array(depths.length);
  for (let pixel = 0; pixel < depths.length; pixel++) {
    const range = Math.round((1000 * (depths[pixel] ?? 0)) / (rays[pixel * 3 + 2] ?? 1));
    if (range > 0 && range <= 0xffff) ranges[pixel] = range;
  }
  return ranges;
}

export function base64Of({ buffer }: Float32Array | Uint16Array): string {
  const bytes = new Uint8Array(buffer);
  let text = "";
  for (let start = 0; start < bytes.length; start += 0x2000)
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(start, start + 0x2000));
  return btoa(text);
}
