import { CylinderGeometry, Group, Mesh, MeshBasicMaterial, type Scene, SphereGeometry, Vector3 } from "three";
import { palette } from "../stage/palette";
import type { Pointer } from "../stage/pointers";
import { placeOf } from "./hands";
import { PANEL_ORDER } from "./surface";

const FREE_LENGTH = 0.5;
const ALONG = new Vector3(0, 0, 1);
const BEAM = new CylinderGeometry(0.001, 0.001, 1, 6).rotateX(Math.PI / 2).translate(0, 0, 0.5);
const DOT = new SphereGeometry(0.005, 12, 8);

/** A beam for each hand or controller, and a dot where it would press, which shrinks while it does. */
export class Cursors {
  private readonly group = new Group();
  private readonly cursors: { beam: Mesh; dot: Mesh }[] = [];
  private readonly material = new MeshBasicMaterial({
    color: palette.text,
    transparent: true,
    depthTest: false,
  });

  constructor(scene: Scene) {
    scene.add(this.group);
  }

  show(pointers: Pointer[], onPanel: Map<string, Vector3>, held: Map<string, unknown>): void {
    for (const part of this.group.children) part.visible = false;
    for (const [index, { id, ray, grip }] of pointers.entries()) {
      if (!grip) continue;
      const { beam, dot } = (this.cursors[index] ??= { beam: this.add(BEAM), dot: this.add(DOT) });
      const hit = onPanel.get(id);
      beam.position.copy(ray.origin);
      beam.quaternion.setFromUnitVectors(ALONG, ray.direction);
      beam.scale.z = hit?.distanceTo(ray.origin) ?? FREE_LENGTH;
      dot.position.copy(hit ?? placeOf(grip));
      dot.scale.setScalar(held.has(id) ? 0.6 : 1);
      beam.visible = dot.visible = true;
    }
  }

  private add(shape: Mesh["geometry"]): Mesh {
    const mesh = new Mesh(shape, this.material);
    mesh.renderOrder = PANEL_ORDER + 1;
    this.group.add(mesh);
    return mesh;
  }
}
