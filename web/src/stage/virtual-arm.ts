import { Group, Matrix4, Mesh, MeshLambertMaterial, Sphere, SphereGeometry, Vector3 } from "three";
import { matrixOf, vectorOf } from "../cell/poses";
import type * as msg from "../generated/messages";
import { Label } from "./label";
import { palette } from "./palette";
import type { Pointer } from "./pointers";
import type { ArmCopy, RobotModel } from "./robot-model";

const COLOURS: Record<string, string> = { in_reach: palette.inReach, held: palette.held };

/** What a pointer would take hold of, and where, in world coordinates. The foot moves the whole model. */
export type Hold = { by: "touch" | "ray" | "foot"; point: Vector3 };

/** Whether the virtual arm stands anywhere but on the real one. */
export function isApart({ scale, base_from_virtual }: msg.GuideOptions): boolean {
  return scale !== 1 || !matrixOf(base_from_virtual).equals(new Matrix4());
}

/** The arm that hands take hold of, and the sphere at its tool. */
export class VirtualArm {
  readonly object = new Group();
  private readonly scaled = new Group();
  private readonly arm: ArmCopy;
  private readonly sphere = new Mesh(
    new SphereGeometry(1, 24, 16),
    new MeshLambertMaterial({ transparent: true, opacity: 0.6 }),
  );
  private readonly label = new Label();
  private shown: { links: string[]; options: msg.GuideOptions } | undefined;

  constructor(model: RobotModel) {
    this.arm = model.copy({ color: palette.ghost, opacity: 0.85 });
    this.sphere.name = "tool-sphere";
    this.object.name = "virtual-arm";
    this.scaled.matrixAutoUpdate = false;
    this.object.add(this.scaled.add(this.arm.object, this.sphere), this.label);
  }

  show(state: msg.GuideState, options: msg.GuideOptions): void {
    this.shown = { links: state.links, options };
    this.scaled.matrix
      .copy(matrixOf(options.base_from_virtual))
      .scale(new Vector3().setScalar(options.scale));
    this.arm.pose(state.joints);
    const states = [...state.link_states, state.sphere_state];
    const isHeld = states.includes("held");
    const isWhole = isHeld || options.is_virtual_only || isApart(options);
    this.arm.tint((link) => COLOURS[state.link_states[state.links.indexOf(link)] ?? ""], !isWhole);
    this.sphere.position.copy(vectorOf(state.sphere.position));
    this.sphere.scale.setScalar(state.sphere_radius);
    this.sphere.material.color.set(COLOURS[state.sphere_state] ?? palette.accent);

    const mark = isHeld ? "held" : "in_reach";
    const name = state.sphere_state === mark ? "Tool" : state.links[state.link_states.indexOf(mark)];
    this.label.set(name ? `${name}: ${isHeld ? "held" : "in reach"}` : "", COLOURS[mark]);
    // Beside the scaled group, so that the text keeps its size.
    this.label.position.copy(this.sphere.position).applyMatrix4(this.scaled.matrix);
    this.label.position.z += state.sphere_radius * options.scale;
  }

  holdOf({ ray, grip }: Pointer): Hold | undefined {
    if (!this.shown) return undefined;
    const { links, options } = this.shown;
    const ball = new Sphere(this.sphere.getWorldPosition(new Vector3()), this.sphere.scale.x * options.scale);
    const foot = (point: Vector3): Hold | undefined => (isApart(options) ? { by: "foot", point } : undefined);
    if (grip) {
      const point = new Vector3().setFromMatrixPosition(grip);
      const near = this.arm.linksNear(point, options.hull_margin);
      if (ball.containsPoint(point) || near.some((link) => links.includes(link)))
        return { by: "touch", point };
      if (near.length) return foot(point);
    }
    const hit = this.arm.hit(ray);
    const isBehindLink =
      hit && hit.point.distanceTo(ray.origin) < ball.distanceToPoint(ray.origin) - ball.radius;
    if (ray.intersectsSphere(ball) && !isBehindLink) return { by: "ray", point: ball.center };
    return hit && (links.includes(hit.link) ? { by: "ray", point: hit.point } : foot(hit.point));
  }
}
