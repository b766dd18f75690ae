import type { Cell } from "./cell/cell";
import type { Control, PanelView, Tone } from "./panel/controls";
import { Signal } from "./signal";
import { Pointers } from "./stage/pointers";
import type { Stage } from "./stage/stage";

/** The steps of a cell with an arm. */
export const STEPS = ["scan", "find", "edit", "program", "run", "guide", "pen", "work"] as const;
export type ArmStep = (typeof STEPS)[number];
export type Step = ArmStep | "handheld";
type Place = Step | "notices" | "footer";

/** What the layers share. A layer is one file that exports a function of this, and is listed in layers/all.ts. */
export class App {
  readonly pointers = new Pointers();
  readonly step = new Signal<Step>("scan");
  /** The outcome of the operator's last action. */
  readonly answer = new Signal<{ text: string; tone: Tone } | undefined>(undefined);
  /** What is being waited for, if anything. */
  readonly busy = new Signal("");
  /** False while the tab is hidden or the headset is off. Nothing may be held then. */
  readonly isAttended = new Signal(true);
  readonly isImmersive = new Signal(false);
  /** Counts each Stop. Watch it to cancel a job, or to let go of something. */
  readonly stops = new Signal(0);
  private readonly sections = new Map<Place, { order: number; controls: () => Control[] }[]>();

  constructor(
    readonly cell: Cell,
    readonly stage: Stage,
  ) {}

  /** Add to the panel. `controls` is asked again whenever a signal has changed, and so must be cheap. */
  addControls(place: Place, controls: () => Control[], order = 0): void {
    const sections = [...(this.sections.get(place) ?? []), { order, controls }];
    this.sections.set(
      place,
      sections.sort((one, other) => one.order - other.order),
    );
  }

  /** Await a request to the cell, and show its refusal. With `label`, show meanwhile that it is at work. */
  async attempt<T>(request: Promise<T>, label = ""): Promise<T | undefined> {
    this.answer.value = undefined;
    if (label) this.busy.value = label;
    try {
      return await request;
    } catch (error) {
      const text = error instanceof Error ? error.message : String(error);
      this.answer.value = { text: capitalised(text), tone: "error" };
      return undefined;
    } finally {
      if (label && this.busy.value === label) this.busy.value = "";
    }
  }

  view(): PanelView {
    const at = (place: Place) => (this.sections.get(place) ?? []).flatMap((section) => section.controls());
    const steps = this.offeredSteps().map(
      (step): Control => ({
        kind: "button",
        id: `step-${step}`,
        label: capitalised(step === "handheld" ? (this.cell.handheld.value?.task ?? "robot") : step),
        isOn: step === this.step.value,
        press: () => (this.step.value = step),
      }),
    );
    return {
      title: this.cell.link.cellName,
      notices: at("notices"),
      steps: steps.length > 1 ? steps : [],
      body: at(this.step.value),
      footer: at("footer"),
    };
  }

  private offeredSteps(): Step[] {
    const { hasArm, hasHandheld, separation } = this.cell;
    const hasWork = Boolean(separation.value) || this.step.value === "work";
    const ofArm = STEPS.filter((step) => hasArm.value && (step !== "work" || hasWork));
    return hasHandheld.value ? [...ofArm, "handheld"] : ofArm;
  }
}

const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
