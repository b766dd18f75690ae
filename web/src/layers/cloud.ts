import { ConeGeometry, Group, Mesh, MeshBasicMaterial, SphereGeometry } from "three";
import type { App } from "../app";
import { matrixOf, vectorOf } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import { Signal, watchAll } from "../signal";
import { Label } from "../stage/label";
import { palette } from "../stage/palette";
import { cloudOf } from "../stage/point-cloud";
import { loadRobot } from "../stage/robot-model";

/** The scan as it grows, where the headset is, and where it should look next. */
export function cloud(app: App): void {
  const { cell, stage, step, isImmersive } = app;
  const points = cloudOf(app);
  const layer = new Group().add(points.object);
  const [isNeeded, isCutAway] = [new Signal(false), new Signal(true)];
  stage.scan.add(layer);
  watchAll([step], () => (isNeeded.value = layer.visible = step.value === "scan" || step.value === "find"));
  cell.link.subscribeWhile<ros.PointCloud2>(
    isNeeded,
    "scan/cloud",
    "sensor_msgs/PointCloud2",
    (cloud) => points.set(cloud),
    {
      compression: "cbor",
      throttle_rate: 1000,
      queue_length: 1,
    },
  );

  let kept = 1;
  void loadRobot(app).then(({ reach }) => (kept = Math.max(reach, 0.8)));
  stage.eachFrame(() => {
    const isCut = isCutAway.value && !isImmersive.value;
    points.cutDepth.value = isCut ? stage.camera.position.distanceTo(stage.focus) - kept : 0;
  });
  for (const place of ["scan", "find"] as const)
    app.addControls(
      place,
      () =>
        isImmersive.value || !points.extent.value
          ? []
          : [
              {
                kind: "button",
                id: "cloud-cut-away",
                label: "See through near walls",
                isOn: isCutAway.value,
                press: () => (isCutAway.value = !isCutAway.value),
              },
            ],
      90,
    );
  layer.add(headset(app, isNeeded), lookHere(app));
}

/** For whoever watches on a screen: a pyramid that opens the way the headset looks. */
function headset({ cell, isImmersive }: App, isNeeded: Signal<boolean>): Group {
  const shape = new ConeGeometry(0.14, 0.2, 4, 1)
    .rotateY(Math.PI / 4)
    .translate(0, -0.1, 0)
    .rotateX(-Math.PI / 2);
  const mark = new Group().add(
    new Mesh(shape, new MeshBasicMaterial({ color: palette.text, wireframe: true })),
    new Label("Headset", palette.muted),
  );
  const pose = new Signal<ros.PoseStamped | undefined>(undefined);
  mark.matrixAutoUpdate = false;
  cell.link.subscribeWhile<ros.PoseStamped>(
    isNeeded,
    "headset/pose",
    "geometry_msgs/PoseStamped",
    (message) => (pose.value = message),
    {
      throttle_rate: 200,
    },
  );
  watchAll([pose, isImmersive], () => {
    mark.visible = pose.value !== undefined && !isImmersive.value;
    if (pose.value) mark.matrix.copy(matrixOf(pose.value.pose));
  });
  return mark;
}

function lookHere({ cell, step }: App): Group {
  const mark = new Group().add(
    new Mesh(
      new SphereGeometry(0.06, 12, 8),
      new MeshBasicMaterial({ color: palette.unseen, wireframe: true }),
    ),
    new Label("Look here next", palette.unseen),
  );
  watchAll([cell.coverage, step], () => {
    const coverage = cell.coverage.value;
    mark.visible = Boolean(coverage?.advice) && step.value === "scan";
    if (coverage) mark.position.copy(vectorOf(coverage.look_at));
  });
  return mark;
}
