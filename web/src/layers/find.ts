import {
  ArrowHelper,
  Group,
  Matrix4,
  Mesh,
  MeshBasicMaterial,
  Quaternion,
  TorusGeometry,
  Vector3,
} from "three";
import type { App } from "../app";
import { Refusal } from "../cell/link";
import { matrixOf, poseMessage, vectorOf } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { Signal, watchAll } from "../signal";
import { dragPoint, gripIn, rayIn } from "../stage/dragging";
import { Label } from "../stage/label";
import { palette } from "../stage/palette";
import { cloudOf } from "../stage/point-cloud";
import type { Pointer } from "../stage/pointers";

const MOUNTS = { upright: "Upright", wall: "On a wall", hanging: "Hanging" } as const;
type Mount = keyof typeof MOUNTS;
const RING = 0.15;
const Z = new Vector3(0, 0, 1);

/** The step that finds the arm in the scan, from a seed or without, and then builds the map. */
export function find(app: App): void {
  const { cell, stage, step } = app;
  const cloud = cloudOf(app);
  /** `facing` is level, and towards whoever placed it. */
  const seed = new Signal<{ place: Vector3; facing: Vector3 } | undefined>(undefined);
  const mount = new Signal<Mount>("upright");
  const candidates = new Signal<ros.Pose[]>([]);
  const search = new Signal<AbortController | undefined>(undefined);
  app.stops.watch(() => search.value?.abort());
  const isFound = () => cell.tracking.value?.state === "tracking";

  const seedPose = (): ros.Pose | undefined => {
    if (!seed.value) return undefined;
    const axis = { upright: Z, wall: seed.value.facing, hanging: Z.clone().negate() }[mount.value];
    const turn = new Quaternion().setFromUnitVectors(Z, axis);
    return poseMessage(new Matrix4().makeRotationFromQuaternion(turn).setPosition(seed.value.place));
  };
  // The spoken phrase searches from the same seed.
  const publishSeed = cell.link.advertise<ros.PoseStamped>("workflow/seed", "geometry_msgs/PoseStamped");
  const shareSeed = () =>
    publishSeed({ header: { frame_id: `${cell.link.cellName}/scan` }, pose: seedPose() });

  const findFrom = async (pose?: ros.Pose) => {
    const abort = new AbortController();
    search.value = abort;
    candidates.value = [];
    const goal = { seed: pose, up_is_unknown: !pose && mount.value !== "upright" };
    const finding = cell.findArm(goal, abort.signal).catch((error: unknown) => {
      const several =
        error instanceof Refusal ? (error.reply as msg.ReferenceResult | undefined)?.candidates : [];
      if (several?.length) candidates.value = several;
      else if (!abort.signal.aborted) throw error;
    });
    if (await app.attempt(finding, "Looking for the arm")) {
      seed.value = undefined;
      shareSeed();
    }
    search.value = undefined;
  };
  const buildMap = async () => {
    if (await app.attempt(cell.buildScene({}), "Building the map")) step.value = "edit";
  };

  const marks = new Group();
  const seedMark = baseMark("Seed");
  const candidateMarks: Group[] = [];
  stage.scan.add(marks.add(seedMark));
  step.watch((now) => (marks.visible = now === "find"));
  watchAll([seed, mount], () => {
    const pose = seedPose();
    seedMark.visible = pose !== undefined;
    if (pose) seedMark.matrix.copy(matrixOf(pose));
  });
  candidates.watch((poses) => {
    for (const mark of candidateMarks) mark.visible = false;
    poses.forEach((pose, index) => {
      const mark = (candidateMarks[index] ??= baseMark(`Arm ${index + 1}`));
      mark.matrix.copy(matrixOf(pose));
      mark.visible = true;
      marks.add(mark);
    });
  });
  let scanId: string | undefined;
  cell.scan.watch((scan) => {
    if (scan?.scan_id === scanId) return;
    scanId = scan?.scan_id;
    seed.value = undefined;
    candidates.value = [];
  });

  const isOpen = () => step.value === "find" && !search.value;
  const isAimedAt = (pointer: Pointer, place: Vector3) =>
    rayIn(stage.scan, pointer).distanceToPoint(place) < RING ||
    (gripIn(stage.scan, pointer)?.distanceTo(place) ?? RING) < RING;
  app.pointers.add({
    priority: 10,
    press(pointer) {
      const held = seed.value;
      if (!isOpen() || !held || !isAimedAt(pointer, held.place)) return undefined;
      return dragPoint(
        stage.scan,
        pointer,
        held.place,
        (place) => (seed.value = { ...held, place }),
        shareSeed,
      );
    },
    tap(pointer) {
      if (!isOpen()) return false;
      const chosen = candidates.value.find(({ position }) => isAimedAt(pointer, vectorOf(position)));
      if (chosen) {
        void findFrom(chosen);
        return true;
      }
      const [ray, grip] = [rayIn(stage.scan, pointer), gripIn(stage.scan, pointer)];
      const forward = stage.camera
        .getWorldDirection(new Vector3())
        .transformDirection(stage.scan.matrixWorld.clone().invert());
      const place =
        grip && cloud.hasPointNear(grip, 2 * RING)
          ? grip
          : (cloud.pick(ray, app.isImmersive.value ? ray.direction : forward) ?? grip);
      if (!place) return false;
      seed.value = { place, facing: ray.direction.clone().negate().setZ(0).normalize() };
      shareSeed();
      return true;
    },
  });

  const button = (id: string, label: string, press: () => unknown, isPrimary = false): Control => ({
    kind: "button",
    id,
    label,
    press,
    role: isPrimary ? "primary" : undefined,
    disabled: app.busy.value !== "",
  });
  const mounts = (): Control => ({
    kind: "row",
    controls: (Object.keys(MOUNTS) as Mount[]).map((each) => ({
      kind: "button",
      id: `mount-${each}`,
      label: MOUNTS[each],
      isOn: mount.value === each,
      press() {
        mount.value = each;
        shareSeed();
      },
    })),
  });
  const searching = (): Control[] => {
    const how = app.isImmersive.value ? "pinch at its foot" : "tap its foot in the scan";
    const text = !seed.value
      ? `To mark it with a seed, ${how}.`
      : mount.value === "wall"
        ? "The arrow should point out of the wall. Face the wall squarely to place the seed."
        : "The seed need only be near the arm's foot. Drag it, or place it again.";
    return [
      { kind: "text", text },
      mounts(),
      ...(seed.value
        ? [button("find-seeded", "Find the arm at the seed", () => findFrom(seedPose()), true)]
        : []),
      button("find-automatic", "Search the whole scan", () => findFrom(), !seed.value && !isFound()),
    ];
  };
  app.addControls("find", (): Control[] => {
    const [fit, abort] = [cell.fit.value, search.value];
    if (abort)
      return [{ kind: "button", id: "find-cancel", label: "Cancel the search", press: () => abort.abort() }];
    if (candidates.value.length)
      return [
        {
          kind: "text",
          tone: "warning",
          text: `${candidates.value.length} like arms are in view. Which is this cell's?`,
        },
        ...candidates.value.map((pose, index) =>
          button(`find-candidate-${index + 1}`, `Arm ${index + 1}`, () => findFrom(pose)),
        ),
        button("find-neither", "None of these", () => (candidates.value = [])),
      ];
    if (!isFound() || !fit) {
      const hasScan = cell.scan.value?.frames || cell.scan.value?.points;
      return hasScan ? searching() : [];
    }
    const hasMap = Boolean(cell.scene.value?.revision);
    return [
      ...verdict(fit),
      button("build-map", hasMap ? "Build the map again" : "Build the map", buildMap, !hasMap),
      { kind: "heading", text: "Not where the arm is?" },
      ...searching(),
    ];
  });
}

function verdict({ explained, rms, seen_through, lead }: msg.Fit): Control[] {
  const percent = (share: number) => `${Math.round(100 * share)}%`;
  const facts = [
    `The scan bears out ${percent(explained)} of what could be seen of it, to ${(1000 * rms).toFixed(1)} mm.`,
    seen_through >= 0.005 ? `${percent(seen_through)} of it stands in space that looked empty.` : "",
    lead ? `The next best place fits ${lead.toFixed(1)} times worse.` : "No other place came near.",
  ];
  return [
    { kind: "text", tone: "good", text: "The arm is found." },
    { kind: "text", text: facts.filter(Boolean).join(" ") },
  ];
}

/** A ring for an arm's foot and an arrow for its axis, which nothing hides. */
function baseMark(name: string): Group {
  const paint = new MeshBasicMaterial({ color: palette.text, depthTest: false, transparent: true });
  const arrow = new ArrowHelper(Z, new Vector3(), 2 * RING, palette.text, 0.08, 0.06);
  arrow.line.material = arrow.cone.material = paint;
  const label = new Label(name);
  label.position.z = 2 * RING;
  const mark = new Group().add(new Mesh(new TorusGeometry(RING, 0.012, 8, 40), paint), arrow, label);
  mark.matrixAutoUpdate = false;
  return mark;
}
