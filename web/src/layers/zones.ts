import { BoxGeometry, Matrix4, Raycaster, Vector3 } from "three";
import type { App } from "../app";
import { matrixOf, pointMessage, poseMessage, vectorOf } from "../cell/poses";
import { handleAt, inTheAir, voxelHit } from "../editing/aiming";
import { mapEditor } from "../editing/map-editor";
import { Marks } from "../editing/marks";
import {
  extentOf,
  RegionMesh,
  resizePool,
  SHAPES,
  type Shape,
  SMALLEST,
  sizeSteppers,
} from "../editing/regions";
import type { Region, Zone } from "../generated/messages";
import type { Control } from "../panel/controls";
import {
  button,
  choice,
  freeName,
  names,
  note,
  placeSteppers,
  refuse,
  row,
  turnSteppers,
} from "../panel/forms";
import { Signal, watchAll } from "../signal";
import { dragPoint, gripIn, rayIn } from "../stage/dragging";
import { Label } from "../stage/label";
import { palette } from "../stage/palette";
import type { Drag, Pointer } from "../stage/pointers";

const KINDS = { no_go: "No-go", touch: "Touch" };
const PAGES = { place: "Place", size: "Size", turn: "Turn" };
const NEW_SIZE = 0.2;
const FACES = [0, 1, 2].flatMap((axis) => [1, -1].map((sign) => new Vector3().setComponent(axis, sign)));

const faceOf = (region: Region, normal: Vector3) =>
  extentOf(region).multiply(normal).divideScalar(2).applyMatrix4(matrixOf(region.pose));

/** Pull one face outwards. The opposite one stays, unless the shape is round there. */
function stretched(region: Region, normal: Vector3, by: number): Region {
  const isRound = region.shape === "sphere" || (region.shape === "cylinder" && !normal.z);
  const axis = isRound || normal.x ? "x" : normal.y ? "y" : "z";
  const side = Math.max(region.size[axis] + (isRound ? 2 : 1) * by, SMALLEST);
  const shift = normal.clone().multiplyScalar(isRound ? 0 : (side - region.size[axis]) / 2);
  const position = pointMessage(shift.applyMatrix4(matrixOf(region.pose)));
  return { ...region, pose: { ...region.pose, position }, size: { ...region.size, [axis]: side } };
}

/** No-go and touch zones. A drag is sent when it ends, so that it is one edit to undo. */
export function zones(app: App): void {
  const { base } = app.stage;
  const editor = mapEditor(app);
  const selected = new Signal("");
  const page = new Signal<keyof typeof PAGES>("place");
  const all = () => editor.zones.over(app.cell.scene.value?.zones);
  const taken = () => all().map((zone) => zone.name);
  const chosen = () =>
    editor.isOpen("zones") ? all().find((zone) => zone.name === selected.value) : undefined;
  const meshes: RegionMesh[] = [];
  const labels: Label[] = [];
  const handles = new Marks(new BoxGeometry(0.025, 0.025, 0.025), palette.text, true);
  base.add(handles);
  /** The shape that the next tap places. */
  const adding = new Signal<Shape | "">("");

  watchAll([app.cell.scene, editor.zones.shown, selected, editor.tab, app.step], () => {
    const shown = app.step.value === "scan" || app.step.value === "find" ? [] : all();
    const active = chosen();
    resizePool(meshes, shown.length, () => new RegionMesh());
    resizePool(labels, app.step.value === "edit" ? shown.length : 0, () => new Label());
    for (const [index, zone] of shown.entries()) {
      const isTouch = zone.kind === "touch";
      const colour = isTouch ? palette.touchZone : palette.zone;
      meshes[index]?.show(zone.region, colour, zone === active ? 0.45 : 0.22);
      labels[index]?.set(`${zone.name} · ${isTouch ? "touch" : "no-go"}`, colour);
      const top = Math.max(...FACES.map((normal) => faceOf(zone.region, normal).z));
      labels[index]?.position.copy(zone.region.pose.position).setZ(top + 0.03);
    }
    for (const each of [...meshes, ...labels]) if (!each.parent) base.add(each);
    const region = active?.region;
    handles.set(
      region ? FACES.map((normal) => matrixOf(region.pose).setPosition(faceOf(region, normal))) : [],
    );
  });

  async function add(shape: Shape, centre: Vector3): Promise<void> {
    const name = freeName("zone", taken());
    const pose = poseMessage(new Matrix4().setPosition(centre));
    const region = { shape, pose, size: { x: NEW_SIZE, y: NEW_SIZE, z: NEW_SIZE } };
    adding.value = "";
    if (await editor.edit({ action: "set_zone", zone: { name, kind: "no_go", region } }))
      selected.value = name;
  }

  /** The zones that the pointer pinches inside of or points at, nearest first. */
  function pointedAt(pointer: Pointer): { zone: Zone; point: Vector3 }[] {
    const grip = gripIn(base, pointer);
    const caster = new Raycaster(pointer.ray.origin, pointer.ray.direction);
    const hits = all().flatMap((zone, index) => {
      const mesh = meshes[index];
      if (!mesh) return [];
      mesh.updateWorldMatrix(true, false);
      const inside = grip?.clone().applyMatrix4(mesh.matrix.clone().invert()).toArray();
      if (grip && inside?.every((at) => Math.abs(at) <= 0.5)) return [{ zone, point: grip, distance: 0 }];
      const [hit] = caster.intersectObject(mesh, false);
      return hit ? [{ zone, point: base.worldToLocal(hit.point), distance: hit.distance }] : [];
    });
    return hits.sort((one, other) => one.distance - other.distance);
  }

  function ending(zone: Zone, cancelled: boolean): void {
    const draft = editor.zones.shown.value.get(zone.name);
    if (cancelled) editor.zones.drop(zone.name);
    else if (draft) editor.zones.send(draft);
  }

  function resize(pressed: Pointer, zone: Zone, normal: Vector3): Drag {
    const face = faceOf(zone.region, normal);
    const outwards = normal.clone().transformDirection(matrixOf(zone.region.pose));
    const along = (pointer: Pointer) => {
      const grip = gripIn(base, pointer);
      if (grip) return grip.dot(outwards);
      const [from, to] = [-10, 10].map((far) => face.clone().addScaledVector(outwards, far)) as [
        Vector3,
        Vector3,
      ];
      const nearest = new Vector3();
      rayIn(base, pointer).distanceSqToSegment(from, to, undefined, nearest);
      return nearest.dot(outwards);
    };
    const start = along(pressed);
    return {
      move: (now) =>
        editor.zones.show({ ...zone, region: stretched(zone.region, normal, along(now) - start) }),
      end: (cancelled) => ending(zone, cancelled),
    };
  }

  function carry(pointer: Pointer, zone: Zone, start: Vector3): Drag {
    const offset = vectorOf(zone.region.pose.position).sub(start);
    const follow = (point: Vector3) => {
      const pose = { ...zone.region.pose, position: pointMessage(point.add(offset)) };
      editor.zones.show({ ...zone, region: { ...zone.region, pose } });
    };
    return dragPoint(base, pointer, start, follow, (_, cancelled) => ending(zone, cancelled));
  }

  app.pointers.add({
    priority: 20,
    press(pointer) {
      const zone = chosen();
      if (!zone || adding.value || !base.visible) return undefined;
      const normal =
        FACES[
          handleAt(
            app,
            pointer,
            FACES.map((each) => faceOf(zone.region, each)),
          )
        ];
      if (normal) return resize(pointer, zone, normal);
      const hit = pointedAt(pointer).find((each) => each.zone.name === zone.name);
      return hit && carry(pointer, zone, hit.point);
    },
    tap(pointer) {
      if (!editor.isOpen("zones") || !base.visible) return false;
      if (!adding.value) selected.value = pointedAt(pointer)[0]?.zone.name ?? "";
      else {
        const hit = voxelHit(app, pointer);
        const centre =
          hit?.point.addScaledVector(hit.normal, NEW_SIZE / 2) ?? inTheAir(app, pointer, NEW_SIZE / 2);
        if (centre) void add(adding.value, centre);
      }
      return true;
    },
  });

  async function rename(zone: Zone, name: string): Promise<void> {
    if (name === zone.name) return;
    if (taken().includes(name))
      return refuse(app, `There is a zone named “${name}” already. Choose another name.`);
    // The new one comes first, so that the place is never unguarded.
    if (!(await editor.edit({ action: "set_zone", zone: { ...zone, name } }))) return;
    selected.value = name;
    await editor.edit({ action: "remove_zone", name: zone.name });
  }

  function details(zone: Zone): Control[] {
    const { region } = zone;
    const setRegion = (changed: Region) => editor.zones.send({ ...zone, region: changed });
    const setPose = (pose: Region["pose"]) => setRegion({ ...region, pose });
    const pages = {
      place: () => placeSteppers(app, "zone", region.pose, setPose),
      size: () => sizeSteppers(app, "zone", region, setRegion),
      turn: () => turnSteppers(app, "zone", region.pose, setPose),
    };
    return [
      note("Drag the zone to move it, or a white handle to resize it."),
      row(
        {
          kind: "field",
          id: "zone-name",
          label: "Name",
          value: zone.name,
          set: (name) => rename(zone, name.trim()),
        },
        button("zone-remove", "Remove", () => editor.edit({ action: "remove_zone", name: zone.name })),
      ),
      choice("zone", KINDS, zone.kind, (kind) => editor.zones.send({ ...zone, kind })),
      choice("zone", PAGES, page),
      ...pages[page.value](),
    ];
  }

  editor.addControls("zones", () => {
    const [zone, shape] = [chosen(), adding.value];
    const labels = { box: "+ Box", sphere: "+ Sphere", cylinder: "+ Cylinder" };
    const shapes = choice("zone-add", labels, shape, (next) => (adding.value = next === shape ? "" : next));
    if (shape) {
      const ahead = () => add(shape, new Vector3(3 * NEW_SIZE, 0, NEW_SIZE / 2));
      const advice = note(`Tap where the ${SHAPES[shape].toLowerCase()} goes.`);
      return [shapes, advice, button("zone-add-ahead", "Put it in front of the base", ahead)];
    }
    return [
      shapes,
      ...names("zone", taken(), selected.value, (name) => (selected.value = name)),
      ...(zone
        ? details(zone)
        : [note("No link enters a no-go zone. In a touch zone, the tool may touch the map.")]),
    ];
  });
}
