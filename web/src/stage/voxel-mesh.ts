import {
  Color,
  DoubleSide,
  DynamicDrawUsage,
  Float32BufferAttribute,
  InstancedBufferAttribute,
  InstancedBufferGeometry,
  Mesh,
  ShaderMaterial,
  Vector2,
} from "three";
import type { VoxelSet } from "../cell/voxel-set";

/** Past this many changed rows, one upload of them all is cheaper than many small ones. */
const MOST_RANGES = 2000;

// An instance is only the three faces that look at the eye, and one that a neighbour covers collapses.
const VERTEX = `
attribute vec4 voxel;
uniform float side, swell;
uniform vec2 heights;
uniform vec3 low, high;
varying vec2 onFace;
varying vec3 colour;
void main() {
  int axis = int(position.z);
  vec3 centre = (voxel.xyz + 0.5) * side;
  bool isPlus = dot(modelViewMatrix[axis].xyz, (modelViewMatrix * vec4(centre, 1.0)).xyz) < 0.0;
  bool isCovered = ((int(voxel.w) >> (2 * axis + int(isPlus))) & 1) == 1;
  vec3 corner = vec3(position.xy, isPlus ? 0.5 : -0.5);
  corner = axis == 0 ? corner.zxy : axis == 1 ? corner.xzy : corner;
  onFace = position.xy;
  float light = axis == 0 ? 0.62 : axis == 1 ? 0.42 : isPlus ? 1.0 : 0.3;
  colour = light * mix(low, high, clamp((voxel.z - heights.x) / (heights.y - heights.x), 0.0, 1.0));
  gl_Position = isCovered
    ? vec4(2.0, 2.0, 2.0, 1.0)
    : projectionMatrix * modelViewMatrix * vec4(centre + corner * side * swell, 1.0);
}`;

// Nothing is blended: the nearest face leaves its alpha for the headset to mix with the room, so no sorting.
const FRAGMENT = `
uniform float solidity;
varying vec2 onFace;
varying vec3 colour;
void main() {
  vec2 pixel = fwidth(onFace);
  vec2 inside = smoothstep(vec2(0.0), 1.2 * pixel, 0.5 - abs(onFace));
  float edge = (1.0 - min(inside.x, inside.y)) * (1.0 - smoothstep(0.1, 0.4, max(pixel.x, pixel.y)));
  gl_FragColor = vec4(solidity < 1.0 ? colour : colour * (1.0 - 0.55 * edge), 1.0);
  #include <colorspace_fragment>
  gl_FragColor *= mix(solidity, min(4.0 * solidity, 1.0), edge);
}`;

/** Any number of voxels in one draw call, coloured by height. */
export class VoxelMesh extends Mesh<InstancedBufferGeometry, ShaderMaterial> {
  readonly look = {
    side: { value: 1 },
    /** Above 1, it is drawn over another mesh of the same voxels. */
    swell: { value: 1 },
    /** Below 1, the real room shows through. */
    solidity: { value: 1 },
    low: { value: new Color() },
    high: { value: new Color() },
    heights: { value: new Vector2(0, 1) },
  };
  private rows: InstancedBufferAttribute | undefined;

  constructor(private readonly voxels: VoxelSet) {
    super(
      new InstancedBufferGeometry(),
      new ShaderMaterial({ vertexShader: VERTEX, fragmentShader: FRAGMENT, side: DoubleSide }),
    );
    this.material.uniforms = this.look;
    const axes = [0, 1, 2];
    const corners = axes.flatMap((axis) => [
      -0.5,
      -0.5,
      axis,
      0.5,
      -0.5,
      axis,
      0.5,
      0.5,
      axis,
      -0.5,
      0.5,
      axis,
    ]);
    this.geometry.setAttribute("position", new Float32BufferAttribute(corners, 3));
    this.geometry.setIndex(axes.flatMap((axis) => [0, 1, 2, 0, 2, 3].map((corner) => 4 * axis + corner)));
    this.frustumCulled = false;
    this.update(1);
  }

  /** Have the rows that changed uploaded with the next frame. */
  update(side: number): void {
    const { rows, changed, size, lowest, highest } = this.voxels;
    if (this.rows?.array !== rows) {
      this.geometry.dispose();
      this.rows = new InstancedBufferAttribute(rows, 4).setUsage(DynamicDrawUsage);
      this.geometry.setAttribute("voxel", this.rows);
    } else if (changed.size) {
      if (changed.size + this.rows.updateRanges.length > MOST_RANGES) {
        this.rows.clearUpdateRanges();
        this.rows.addUpdateRange(0, rows.length);
      } else for (const row of changed) this.rows.addUpdateRange(4 * row, 4);
      this.rows.needsUpdate = true;
    }
    changed.clear();
    this.geometry.instanceCount = size;
    this.look.side.value = side;
    this.look.heights.value.set(lowest[2], highest[2] + 1);
  }

  /** Voxels are picked by walking the grid. */
  override raycast(): void {}
}
