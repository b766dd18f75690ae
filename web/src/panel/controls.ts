/** The panel as plain data, which is drawn as HTML on a screen and on a surface in XR. Text is never markup. */

export type Tone = "plain" | "good" | "warning" | "error";
type Named = { id: string; label: string; disabled?: boolean };

export type Control =
  /** Live text changes all the time, and keeps room for two lines so that the controls below stay still. */
  | { kind: "text"; text: string; tone?: Tone; isLive?: boolean }
  | { kind: "heading"; text: string }
  | { kind: "meter"; label: string; share: number }
  | (Named & { kind: "button"; role?: "primary" | "danger"; isOn?: boolean; press(): void })
  /** Acts for as long as it is held. */
  | (Named & { kind: "hold"; isOn: boolean; set(isHeld: boolean): void })
  | (Named & {
      kind: "slider";
      value: number;
      min: number;
      max: number;
      step: number;
      shown: string;
      set(value: number): void;
    })
  /** Typed text. XR has no keyboard, and shows only the value. */
  | (Named & { kind: "field"; value: string; set(value: string): void })
  | { kind: "row"; controls: Control[] };

export interface PanelView {
  title: string;
  /** What is wrong, and the last answer. Always in sight. */
  notices: Control[];
  /** A button for each step. */
  steps: Control[];
  /** The controls of the step that is open. */
  body: Control[];
  /** Control of motion, and Stop. Always in sight. */
  footer: Control[];
}
