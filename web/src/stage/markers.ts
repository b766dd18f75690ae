import {
  BoxGeometry,
  BufferGeometry,
  Color,
  CylinderGeometry,
  DoubleSide,
  Group,
  InstancedMesh,
  Matrix4,
  MeshBasicMaterial,
  SphereGeometry,
  SRGBColorSpace,
  Vector3,
} from "three";
import { matrixOf, vectorOf } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import { rodPose } from "../editing/marks";
import { Label } from "./label";

const [ARROW, CUBE, SPHERE, CYLINDER, LINE_STRIP, LINE_LIST] = [0, 1, 2, 3, 4, 5];
const [CUBE_LIST, SPHERE_LIST, POINTS, TEXT, TRIANGLE_LIST] = [6, 7, 8, 9, 11];
const ADD = 0;
const [BOX, BALL, ROD] = [
  new BoxGeometry(),
  new SphereGeometry(0.5, 24, 16),
  new CylinderGeometry(0.5, 0.5, 1, 6),
];
const CORNERS = [new Vector3(), new Vector3(1, 0, 0), new Vector3(0, 1, 0)];
const SHAPES: Record<number, BufferGeometry> = {
  [ARROW]: ROD,
  [CUBE]: BOX,
  [SPHERE]: BALL,
  [CYLINDER]: new CylinderGeometry(0.5, 0.5, 1, 32).rotateX(Math.PI / 2),
  [LINE_STRIP]: ROD,
  [LINE_LIST]: ROD,
  [CUBE_LIST]: BOX,
  [SPHERE_LIST]: BALL,
  [POINTS]: BALL,
  [TRIANGLE_LIST]: new BufferGeometry().setFromPoints(CORNERS),
};

type Copies = InstancedMesh<BufferGeometry, MeshBasicMaterial>;

/** Draws rviz markers that are all in one frame. Each array replaces the last. An arrow has no head. */
export class MarkerGroup extends Group {
  private readonly shapes = new Map<string, Copies>();
  private readonly labels = new Map<string, Label>();

  show(markers: ros.Marker[]): void {
    for (const child of this.children) child.visible = false;
    for (const marker of markers) {
      if (marker.action !== ADD) continue;
      const [key, shape] = [`${marker.ns}/${marker.id}`, SHAPES[marker.type]];
      if (shape) this.showCopies(key, shape, marker);
      else if (marker.type === TEXT) this.showText(key, marker);
    }
  }

  private showText(key: string, { text, color, pose }: ros.Marker): void {
    const label = this.labels.get(key) ?? new Label();
    this.labels.set(key, label);
    label.set(text, colourOf(color).getStyle());
    label.position.copy(pose.position);
    label.visible = true;
    this.add(label);
  }

  private showCopies(key: string, shape: BufferGeometry, marker: ros.Marker): void {
    const [poses, pose] = [posesOf(marker), matrixOf(marker.pose)];
    const copies = this.copiesFor(key, shape, poses.length);
    const pointsEach = { [LINE_LIST]: 2, [TRIANGLE_LIST]: 3 }[marker.type] ?? 1;
    for (const [index, each] of poses.entries()) {
      copies.setMatrixAt(index, each.premultiply(pose));
      copies.setColorAt(index, colourOf(marker.colors[index * pointsEach] ?? marker.color));
    }
    const opacity = marker.colors[0]?.a ?? marker.color.a;
    Object.assign(copies.material, { opacity, depthWrite: opacity === 1 });
    Object.assign(copies, { geometry: shape, count: poses.length, visible: poses.length > 0 });
    copies.instanceMatrix.needsUpdate = true;
    if (copies.instanceColor) copies.instanceColor.needsUpdate = true;
  }

  private copiesFor(key: string, shape: BufferGeometry, count: number): Copies {
    const old = this.shapes.get(key);
    if (old && old.instanceMatrix.count >= count) return old;
    old?.removeFromParent().dispose();
    const paint = old?.material ?? new MeshBasicMaterial({ transparent: true, side: DoubleSide });
    const copies = Object.assign(new InstancedMesh(shape, paint, 2 * count + 1), {
      name: key,
      frustumCulled: false,
    });
    this.shapes.set(key, copies);
    this.add(copies);
    return copies;
  }
}

const colourOf = ({ r, g, b }: ros.Colour) => new Color().setRGB(r, g, b, SRGBColorSpace);

/** Where the unit shape goes, once for each copy, in the marker's own frame. */
function posesOf({ type, scale, points }: ros.Marker): Matrix4[] {
  const places = points.map(vectorOf);
  const at = (index: number) => places[index] as Vector3;
  const each = (count: number, pose: (index: number) => Matrix4) =>
    Array.from({ length: Math.max(Math.floor(count), 0) }, (_, index) => pose(index));
  const sized = (size: ros.Vector3) => new Matrix4().makeScale(size.x, size.y, size.z);
  if (type === ARROW && !places.length) return [rodPose(new Vector3(), new Vector3(scale.x, 0, 0), scale.y)];
  if (type === LINE_STRIP) return each(places.length - 1, (i) => rodPose(at(i), at(i + 1), scale.x));
  if (type === LINE_LIST || type === ARROW)
    return each(places.length / 2, (i) => rodPose(at(2 * i), at(2 * i + 1), scale.x));
  if (type === CUBE_LIST || type === SPHERE_LIST)
    return places.map((place) => sized(scale).setPosition(place));
  if (type === POINTS) return places.map((place) => sized({ ...scale, z: scale.x }).setPosition(place));
  if (type !== TRIANGLE_LIST) return [sized(scale)];
  return each(places.length / 3, (i) => {
    const [u, v] = [at(3 * i + 1).sub(at(3 * i)), at(3 * i + 2).sub(at(3 * i))];
    return new Matrix4()
      .makeBasis(u, v, u.clone().cross(v))
      .setPosition(at(3 * i))
      .premultiply(sized(scale));
  });
}
