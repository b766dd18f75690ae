import type { App } from "../app";
import { watchAll } from "../signal";
import { palette } from "../stage/palette";
import { loadRobot } from "../stage/robot-model";

/** The arm as its joint states pose it. In a headset it is faint, so that the real one shows through. */
export function arm(app: App): void {
  const { cell, stage, isImmersive } = app;
  void loadRobot(app).then((model) => {
    const [solid, faint] = [model.copy(), model.copy({ color: palette.text, opacity: 0.3 })];
    solid.object.name = "arm";
    stage.base.add(solid.object, faint.object);
    watchAll([cell.joints, isImmersive], () => {
      solid.object.visible = !isImmersive.value;
      faint.object.visible = isImmersive.value;
      if (cell.joints.value) for (const copy of [solid, faint]) copy.pose(cell.joints.value);
    });
    stage.redraw();
  });
}
