import {
  Box3,
  type Material,
  Mesh,
  MeshLambertMaterial,
  MeshPhongMaterial,
  type Object3D,
  type Ray,
  Raycaster,
  Vector3,
} from "three";
import URDFLoader, { type URDFRobot } from "urdf-loader";
import type { App } from "../app";
import type * as ros from "../cell/ros-types";
import { Signal } from "../signal";
import { readMesh, robotFiles } from "./mesh-files";

const RETRY_MS = 3000;

/** One colour for a whole arm, in place of its own. */
export type Look = { color: string; opacity?: number };

/** One drawing of the arm. Add `object` to `stage.base`. */
export class ArmCopy {
  private readonly parts = new Map<Object3D, { link: string; mesh: Mesh; own: Mesh["material"] }>();
  private readonly paints = new Map<string, Material>();

  constructor(
    readonly object: URDFRobot,
    private readonly look?: Look,
  ) {
    for (const joint of Object.values(object.joints)) joint.ignoreLimits = true;
    object.traverse((mesh) => {
      if (!(mesh instanceof Mesh)) return;
      if (look) mesh.material = this.paint(look.color);
      this.parts.set(mesh, { link: linkOf(mesh), mesh, own: mesh.material });
    });
  }

  /** Joints are matched by name, and those that are not given stay. */
  pose({ name, position }: ros.JointState): void {
    name.forEach((joint, index) => {
      const value = position[index];
      if (typeof value === "number" && Number.isFinite(value)) this.object.setJointValue(joint, value);
    });
  }

  /** Give each link the colour that `colorOf` names, or else its usual one, unless `hideOthers`. */
  tint(colorOf: (link: string) => string | undefined, hideOthers = false): void {
    for (const { link, mesh, own } of this.parts.values()) {
      const color = colorOf(link);
      mesh.material = color ? this.paint(color) : own;
      mesh.visible = color !== undefined || !hideOthers;
    }
  }

  /** Where a ray first meets the arm. Both are in world coordinates. */
  hit(ray: Ray): { link: string; point: Vector3 } | undefined {
    this.object.updateWorldMatrix(true, true);
    const [first] = new Raycaster(ray.origin, ray.direction).intersectObjects([...this.parts.keys()], false);
    return first && { link: linkOf(first.object), point: first.point };
  }

  /** The links whose boxes lie within `margin` of a point, all in world coordinates. */
  linksNear(point: Vector3, margin: number): string[] {
    this.object.updateWorldMatrix(true, true);
    const near = [...this.parts.values()].filter(({ mesh }) => {
      if (!mesh.geometry.boundingBox) mesh.geometry.computeBoundingBox();
      const nearest = mesh.geometry.boundingBox?.clampPoint(mesh.worldToLocal(point.clone()), new Vector3());
      return nearest && mesh.localToWorld(nearest).distanceTo(point) <= margin;
    });
    return near.map(({ link }) => link);
  }

  private paint(color: string): Material {
    const opacity = this.look?.opacity ?? 1;
    const paint =
      this.paints.get(color) ?? new MeshLambertMaterial({ color, opacity, transparent: opacity < 1 });
    // It wins where it lies on the live arm.
    Object.assign(paint, { polygonOffset: true, polygonOffsetFactor: -1, polygonOffsetUnits: -2 });
    this.paints.set(color, paint);
    return paint;
  }
}

/** The cell's arm. Its copies share their geometry. */
export class RobotModel {
  /** The name of the URDF's root link. */
  readonly baseLink: string;
  /** Roughly how far the arm extends from its base [m], to scale things by. */
  readonly reach: number;

  constructor(private readonly original: URDFRobot) {
    this.baseLink = original.urdfName;
    const body = new Box3().setFromObject(original).getSize(new Vector3());
    this.reach = Math.max(chainLength(original), body.x, body.y, body.z, 0.1);
  }

  copy(look?: Look): ArmCopy {
    return new ArmCopy(this.original.clone(), look);
  }
}

const loading = new WeakMap<App, Promise<RobotModel>>();

/** Load the arm, once for all layers. It waits for the cell, tells what is wrong in the panel, and never rejects. */
export function loadRobot(app: App): Promise<RobotModel> {
  const model = loading.get(app) ?? loadPatiently(app);
  loading.set(app, model);
  return model;
}

async function loadPatiently(app: App): Promise<RobotModel> {
  const { link, hasArm } = app.cell;
  const problem = new Signal("");
  app.addControls("notices", () =>
    problem.value && link.isConnected.value && hasArm.value
      ? [{ kind: "text", text: problem.value, tone: "warning" }]
      : [],
  );
  for (;;) {
    await until(hasArm);
    await until(link.isConnected);
    try {
      const { robot, failures } = await build(await link.parameter("robot_description"), app);
      problem.value = failures.length ? `Part of the arm is not drawn: ${failures[0]}.` : "";
      return new RobotModel(robot);
    } catch (error) {
      problem.value = `The arm cannot be drawn yet: ${error instanceof Error ? error.message : error}`;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

async function until(condition: Signal<boolean>): Promise<void> {
  let stopWatching = () => {};
  await new Promise<void>((resolve) => (stopWatching = condition.watch((is) => is && resolve())));
  stopWatching();
}

/** Any other robot, from its URDF. */
export async function readRobot(urdf: string, app: App): Promise<RobotModel> {
  return new RobotModel((await build(urdf, app)).robot);
}

async function build(urdf: string, app: App): Promise<{ robot: URDFRobot; failures: string[] }> {
  const files = robotFiles();
  files.onLoad = () => app.stage.redraw(); // Textures come later.
  const loader = new URDFLoader(files);
  const meshes: Promise<unknown>[] = [];
  const failures: string[] = [];
  loader.packages = (name) => `package://${name}`;
  loader.parseCollision = true;
  loader.loadMeshCb = (uri, _, material, take) =>
    meshes.push(
      readMesh(uri, files, material).then(take, (error: Error) =>
        failures.push(`${uri.split("/").pop()}, since ${error.message}`),
      ),
    );
  const robot = loader.parse(prepared(urdf));
  await Promise.all(meshes);
  robot.traverse((part) => {
    // A material that is named but never defined would be a glaring white.
    if (part instanceof Mesh && part.material instanceof MeshPhongMaterial && !part.material.map)
      if (part.material.color.getHex() === 0xffffff) part.material.color.set(0xc9ced6);
  });
  return { robot, failures };
}

/** The description, with collision shapes only where a link has no visual, and numbers as the loader wants them. */
function prepared(urdf: string): Element {
  const robot = urdf && new DOMParser().parseFromString(urdf, "text/xml").querySelector("robot");
  if (!robot) throw new Error("the cell has no robot_description. Check the cell's name and its launch.");
  for (const link of robot.querySelectorAll(":scope > link"))
    if (link.querySelector("visual geometry > *"))
      for (const shape of link.querySelectorAll("collision")) shape.remove();
  for (const geometry of robot.querySelectorAll("geometry")) if (!geometry.children.length) geometry.remove();
  for (const name of ["xyz", "rgba"])
    for (const element of robot.querySelectorAll(`[${name}]`))
      element.setAttribute(name, (element.getAttribute(name) ?? "").trim().replace(/\s+/g, " "));
  return robot;
}

function linkOf(part: Object3D): string {
  return "isURDFLink" in part || !part.parent ? part.name : linkOf(part.parent);
}

function chainLength(part: Object3D): number {
  const onward = part.children.filter((child) => "isURDFJoint" in child || "isURDFLink" in child);
  return part.position.length() + Math.max(0, ...onward.map(chainLength));
}
