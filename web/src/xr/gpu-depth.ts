import {
  Camera,
  ExternalTexture,
  Mesh,
  NoBlending,
  PlaneGeometry,
  ShaderMaterial,
  type WebGLRenderer,
  WebGLRenderTarget,
} from "three";
import { gridOf } from "./depth-image";

/** Quest's depth: an array texture with a layer for each eye, its rows from the bottom, as in a z-buffer. */
export type QuestDepth = XRWebGLDepthInformation & { depthNear: number };

export const isQuestDepth = (depth: XRWebGLDepthInformation): depth is QuestDepth =>
  depth.textureType === "texture-array" && "depthNear" in depth;

const TO_MILLIMETRES = `
  uniform highp sampler2DArray depths;
  uniform int layer, stride;
  uniform float near;
  void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy) * stride;
    float value = texelFetch(depths, ivec3(pixel.x, textureSize(depths, 0).y - 1 - pixel.y, layer), 0).r;
    float z = value > 0.0 && value < 1.0 ? floor(1000.0 * near / (1.0 - value) + 0.5) : 0.0;
    if (z > 65535.0) z = 0.0;
    gl_FragColor = vec4(mod(z, 256.0), floor(z / 256.0), 0.0, 255.0) / 255.0;
  }`;

/** Brings a depth texture into memory, without making the frame wait for the GPU. */
export class GpuDepth {
  private readonly target = new WebGLRenderTarget(1, 1, { depthBuffer: false });
  private readonly uniforms = {
    depths: { value: new ExternalTexture() },
    layer: { value: 0 },
    stride: { value: 1 },
    near: { value: 0 },
  };
  private readonly quad = new Mesh(
    new PlaneGeometry(2, 2),
    new ShaderMaterial({
      uniforms: this.uniforms,
      vertexShader: "void main() { gl_Position = vec4(position, 1.0); }",
      fragmentShader: TO_MILLIMETRES,
      blending: NoBlending,
    }),
  );

  constructor(private readonly renderer: WebGLRenderer) {
    this.quad.frustumCulled = false;
  }

  /** Metres along the optical axis. Call within the frame that gave `depth`. */
  async read(depth: QuestDepth): Promise<Float32Array> {
    const { renderer, target, uniforms } = this;
    const { width, height, stride } = gridOf(depth);
    uniforms.depths.value.sourceTexture = depth.texture;
    uniforms.layer.value = depth.imageIndex ?? 0;
    uniforms.stride.value = stride;
    uniforms.near.value = depth.depthNear;
    target.setSize(width, height);
    const eyes = renderer.getRenderTarget();
    renderer.xr.enabled = false;
    renderer.setRenderTarget(target);
    renderer.render(this.quad, new Camera());
    const bytes = new Uint8Array(width * height * 4);
    const copied = renderer.readRenderTargetPixelsAsync(target, 0, 0, width, height, bytes);
    renderer.xr.enabled = true;
    renderer.setRenderTarget(eyes);
    await copied;
    const [words, depths] = [new Uint16Array(bytes.buffer), new Float32Array(width * height)];
    for (let pixel = 0; pixel < depths.length; pixel++) depths[pixel] = (words[2 * pixel] ?? 0) / 1000;
    return depths;
  }
}
