import { Group, Matrix4, type Object3D } from "three";
import type { App } from "../app";
import { matrixOf, poseMessage } from "../cell/poses";
import { mapEditor } from "../editing/map-editor";
import { extentOf, RegionMesh, resizePool, SHAPES, sizeSteppers } from "../editing/regions";
import type { Attachment, Region } from "../generated/messages";
import type { Control } from "../panel/controls";
import { button, choice, freeName, names, note, placeSteppers, row, turnSteppers } from "../panel/forms";
import { Signal, watchAll } from "../signal";
import { palette } from "../stage/palette";
import { loadRobot } from "../stage/robot-model";

const PAGES = { size: "Size", place: "Place", turn: "Turn" };
const NEW_SIZE = { x: 0.03, y: 0.03, z: 0.1 };

const alongZ = (distance: number) => new Matrix4().makeTranslation(0, 0, distance);
/** The middle of the face at the shape's far (1) or near (-1) end. */
const endOf = (region: Region, sign: number) =>
  matrixOf(region.pose).multiply(alongZ((sign * extentOf(region).z) / 2));

/** The link that the cell takes for the flange: the rule of `Robot` in robot/model.py. */
function flangeOf(links: Record<string, Object3D>): Object3D | undefined {
  const weightOf = (part: Object3D): number => {
    const kind = "jointType" in part && !("mimicJoint" in part) ? part.jointType : "fixed";
    const own = kind === "fixed" ? 0.001 : kind === "prismatic" ? 1 : 3;
    return part.parent ? own + weightOf(part.parent) : 0;
  };
  const moving = Object.values(links).filter((link) => weightOf(link) >= 1);
  const named = (ending: string) => moving.find((link) => link.name.endsWith(ending));
  return named("tool0") ?? named("flange") ?? moving.sort((one, other) => weightOf(other) - weightOf(one))[0];
}

/** Tools and carried parts on the flange. */
export function attachments(app: App): void {
  const editor = mapEditor(app);
  const selected = new Signal("");
  const page = new Signal<keyof typeof PAGES>("size");
  const all = () => editor.attachments.over(app.cell.scene.value?.attachments);
  const meshes: RegionMesh[] = [];
  const flange = new Group();
  flange.matrixAutoUpdate = false;

  watchAll([app.cell.scene, editor.attachments.shown], () => {
    const parts = all();
    resizePool(meshes, parts.length, () => new RegionMesh());
    for (const [index, { region }] of parts.entries()) meshes[index]?.show(region, palette.attachment, 0.8);
    for (const mesh of meshes) flange.add(mesh);
  });

  void loadRobot(app).then((model) => {
    const arm = model.copy();
    const link = flangeOf(arm.object.links);
    app.stage.base.add(flange);
    watchAll([app.cell.joints, app.cell.scene], () => {
      if (!link || !meshes.length || !app.cell.joints.value) return;
      arm.pose(app.cell.joints.value);
      link.updateWorldMatrix(true, false);
      flange.matrix.copy(link.matrixWorld);
      flange.matrixWorldNeedsUpdate = true;
      app.stage.redraw();
    });
  });

  async function add(): Promise<void> {
    const name = freeName(
      "tool",
      all().map((part) => part.name),
    );
    const region = { shape: "cylinder", size: NEW_SIZE, pose: poseMessage(alongZ(NEW_SIZE.z / 2)) };
    const attachment = { name, region, has_tip: true, tip: poseMessage(endOf(region, 1)) };
    if (await editor.edit({ action: "set_attachment", attachment })) selected.value = name;
  }

  function details(part: Attachment): Control[] {
    const { region } = part;
    // The tip keeps its place on the far end, wherever it was set.
    const setRegion = (changed: Region) => {
      const tip = endOf(changed, 1).multiply(endOf(region, 1).invert());
      if (part.has_tip) tip.multiply(matrixOf(part.tip));
      editor.attachments.send({ ...part, region: changed, tip: poseMessage(tip) });
    };
    // It grows away from the flange.
    const reshape = (changed: Region) =>
      setRegion({
        ...changed,
        pose: poseMessage(endOf(region, -1).multiply(alongZ(extentOf(changed).z / 2))),
      });
    const setPose = (pose: Region["pose"]) => setRegion({ ...region, pose });
    const setShape = (shape: string) => reshape({ ...region, shape, size: { ...extentOf(region) } });
    const toggleTip = () =>
      editor.attachments.send({ ...part, has_tip: !part.has_tip, tip: poseMessage(endOf(region, 1)) });
    const pages = {
      size: () => [
        choice("tool", SHAPES, region.shape, setShape),
        ...sizeSteppers(app, "tool", region, reshape),
      ],
      place: () => placeSteppers(app, "tool", region.pose, setPose),
      turn: () => turnSteppers(app, "tool", region.pose, setPose),
    };
    return [
      row(
        button("tool-tip", "Waypoints place its tip", toggleTip, { isOn: part.has_tip }),
        button("tool-remove", "Remove", () => editor.edit({ action: "remove_attachment", name: part.name })),
      ),
      choice("tool", PAGES, page),
      ...pages[page.value](),
    ];
  }

  editor.addControls("tool", () => {
    const part = all().find(({ name }) => name === selected.value) ?? all().at(-1);
    return [
      button("tool-add", "+ Tool on the flange", add),
      ...names(
        "tool",
        all().map(({ name }) => name),
        part?.name ?? "",
        (name) => (selected.value = name),
      ),
      ...(part ? details(part) : [note("A tool or a carried part is checked for collisions like a link.")]),
    ];
  });
}
