import { Color } from "three";
import type { App } from "../app";
import { Signal } from "../signal";

export type Immersion = { session: XRSession; space: XRReferenceSpace; isOnScreen: boolean };

const FEATURES = ["local-floor", "hand-tracking", "depth-sensing", "mesh-detection", "dom-overlay"];
const MODES = ["immersive-ar", "immersive-vr"] as const;
const SHEET = "position:absolute;inset:auto 0 0;width:auto;height:42%;overflow:auto";

/** Enters and leaves WebXR, and gives the screen's view back afterwards. */
export class Sessions {
  /** The best mode that this browser has. */
  readonly mode = new Signal<XRSessionMode | undefined>(undefined);
  readonly current = new Signal<Immersion | undefined>(undefined);
  private readonly overlay = document.body.appendChild(document.createElement("div"));

  constructor(private readonly app: App) {
    this.overlay.style.position = "fixed";
    // Occlusion by the depth image would hide the holograms that lie on real surfaces, which is most of them.
    app.stage.renderer.xr.getDepthSensingMesh = () => null;
    navigator.xr?.addEventListener("devicechange", () => this.findMode());
    void this.findMode();
  }

  /** Must be called from a click. */
  async enter(): Promise<void> {
    const mode = this.mode.value;
    if (!navigator.xr || !mode) return;
    const session = await navigator.xr
      .requestSession(mode, {
        optionalFeatures: FEATURES,
        depthSensing: {
          usagePreference: ["cpu-optimized", "gpu-optimized"],
          dataFormatPreference: ["luminance-alpha", "float32", "unsigned-short"],
        },
        domOverlay: { root: this.overlay },
      })
      .catch(async (error: Error) => {
        // Some versions of Edge on HoloLens offer AR and then refuse it.
        const canFallBack = mode === "immersive-ar" && error.name === "NotSupportedError";
        if (canFallBack && (await this.supports("immersive-vr"))) this.mode.value = "immersive-vr";
        const remedy = this.mode.value === mode ? "Allow it in the browser" : "Press Enter VR";
        throw new Error(`The browser refused to start (${error.message}). ${remedy} and try again.`);
      });
    await this.present(session, mode).catch(async (error) => {
      await session.end();
      throw error;
    });
  }

  private async present(session: XRSession, mode: XRSessionMode): Promise<void> {
    const { app } = this;
    const { renderer, scene, camera } = app.stage;
    const screen = { camera: camera.clone(), background: scene.background };
    const hasFloor = await session.requestReferenceSpace("local-floor").then(Boolean, () => false);
    renderer.xr.setReferenceSpaceType(hasFloor ? "local-floor" : "local");
    await renderer.xr.setSession(session);
    // Black is clear on a see-through display.
    scene.background = mode === "immersive-vr" ? new Color("black") : null;
    const isOnScreen = session.domOverlayState?.type === "screen";
    const putPanelBack = isOnScreen ? this.overlayPanel() : undefined;
    session.addEventListener("visibilitychange", () => this.attend());
    session.addEventListener("end", () => {
      app.isAttended.value = false; // Lets go of whatever was held.
      this.current.value = undefined;
      putPanelBack?.();
      scene.background = screen.background;
      camera.copy(screen.camera);
      app.isImmersive.value = false;
      app.isAttended.value = !document.hidden;
    });
    app.isImmersive.value = true;
    this.current.value = { session, space: renderer.xr.getReferenceSpace() as XRReferenceSpace, isOnScreen };
  }

  /** In XR it is the session, and not the tab, that knows whether the operator is there. */
  attend(): void {
    const session = this.current.value?.session;
    if (session) this.app.isAttended.value = session.visibilityState === "visible";
  }

  /** Lay the screen's own panel over the foot of a phone's camera view. Returns the way to undo that. */
  private overlayPanel(): () => void {
    const panel = document.getElementById("panel") as HTMLElement;
    const place = document.createComment("");
    const keepTouch = (event: Event) => event.preventDefault();
    panel.replaceWith(place);
    this.overlay.append(panel);
    panel.style.cssText = SHEET;
    panel.addEventListener("beforexrselect", keepTouch);
    return () => {
      panel.removeEventListener("beforexrselect", keepTouch);
      panel.style.cssText = "";
      place.replaceWith(panel);
    };
  }

  private async findMode(): Promise<void> {
    const supported = await Promise.all(MODES.map((mode) => this.supports(mode)));
    this.mode.value = MODES[supported.indexOf(true)];
  }

  private async supports(mode: XRSessionMode): Promise<boolean> {
    return (await navigator.xr?.isSessionSupported(mode).catch(() => false)) ?? false;
  }
}
