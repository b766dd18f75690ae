/** The HTML for each kind of control. */

import type { Control } from "./controls";
import { element, setAttribute, setText } from "./element";

type Of<Kind> = Extract<Control, { kind: Kind }>;

interface Widget<Shown = Control> {
  readonly node: HTMLElement;
  show(control: Shown): void;
  /** It is about to leave the page. */
  retire?(): void;
}

/** Keeps the children of `node` in step with a list of controls. What stays is changed in place. */
export class ControlList {
  private widgets = new Map<string, Widget>();

  constructor(readonly node: HTMLElement) {}

  show(controls: Control[]): void {
    const wanted = keyed(controls);
    for (const [key, widget] of this.widgets) {
      if (wanted.has(key)) continue;
      this.widgets.delete(key);
      widget.retire?.();
      widget.node.remove();
    }
    let next = this.node.firstChild;
    for (const [key, control] of wanted) {
      const widget = this.widgets.get(key) ?? (MAKERS[control.kind]() as Widget);
      this.widgets.set(key, widget);
      widget.show(control);
      if (widget.node === next) next = next.nextSibling;
      else this.node.insertBefore(widget.node, next);
    }
  }
}

/** Text is known by the control before it, so that text which comes or goes never displaces a control. */
function keyed(controls: Control[]): Map<string, Control> {
  const found = new Map<string, Control>();
  let anchor = "";
  for (const control of controls) {
    anchor = idOf(control) ?? anchor;
    let key = `${control.kind} ${anchor}`;
    while (found.has(key)) key += "+";
    found.set(key, control);
  }
  return found;
}

function idOf(control: Control): string | undefined {
  if (control.kind === "row") return control.controls.map(idOf).find(Boolean);
  return "id" in control ? control.id : undefined;
}

function identify(node: HTMLButtonElement | HTMLInputElement, control: { id: string; disabled?: boolean }) {
  setAttribute(node, "data-id", control.id);
  node.toggleAttribute("disabled", Boolean(control.disabled));
}

function text(): Widget<Of<"text">> {
  const node = element("p");
  return {
    node,
    show(control) {
      setText(node, control.text);
      setAttribute(node, "data-tone", control.tone ?? "plain");
      node.classList.toggle("live", Boolean(control.isLive));
    },
  };
}

function heading(): Widget<Of<"heading">> {
  const node = element("h2");
  return { node, show: (control) => setText(node, control.text) };
}

function meter(): Widget<Of<"meter">> {
  const [label, shown, bar] = [element("span"), element("span"), element("progress", { max: "100" })];
  return {
    node: element("label", { class: "gauge" }, label, shown, bar),
    show(control) {
      const percent = Math.round(100 * control.share) || 0;
      setText(label, control.label);
      setText(shown, `${percent}%`);
      setAttribute(bar, "value", String(percent));
    },
  };
}

function button(): Widget<Of<"button">> {
  const node = element("button", { type: "button" });
  return {
    node,
    show(control) {
      identify(node, control);
      setText(node, control.label);
      setAttribute(node, "data-role", control.role);
      setAttribute(node, "aria-pressed", control.isOn);
      node.onclick = () => control.press();
    },
  };
}

function hold(): Widget<Of<"hold">> {
  const node = element("button", { type: "button", class: "hold" });
  let shown: Of<"hold"> | undefined;
  let isDown = false;
  const set = (next: boolean) => {
    if (next === isDown) return;
    isDown = next;
    shown?.set(next);
  };
  const isHoldKey = (event: KeyboardEvent) => event.key === " " || event.key === "Enter";
  node.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || node.disabled) return;
    node.setPointerCapture(event.pointerId);
    set(true);
  });
  node.addEventListener("keydown", (event) => {
    if (!isHoldKey(event)) return;
    event.preventDefault();
    if (!event.repeat) set(true); // A key that stayed down through a stop is no new press.
  });
  node.addEventListener("keyup", (event) => isHoldKey(event) && set(false));
  // With a second mouse button down, letting go of the first is only a move.
  node.addEventListener("pointermove", (event) => {
    if (node.hasPointerCapture(event.pointerId) && !(event.buttons & 1)) set(false);
  });
  for (const end of ["pointerup", "pointercancel", "lostpointercapture", "blur"])
    node.addEventListener(end, () => set(false));
  node.addEventListener("contextmenu", (event) => event.preventDefault());
  return {
    node,
    show(control) {
      shown = control;
      if (control.disabled) set(false);
      identify(node, control);
      setText(node, control.label);
      setAttribute(node, "aria-pressed", control.isOn);
    },
    retire: () => set(false),
  };
}

function slider(): Widget<Of<"slider">> {
  const [label, shown, input] = [element("span"), element("span"), element("input", { type: "range" })];
  let isDragged = false;
  let last = Number.NaN;
  input.addEventListener("pointerdown", () => (isDragged = true));
  for (const end of ["pointerup", "pointercancel", "blur"])
    input.addEventListener(end, () => (isDragged = false));
  return {
    node: element("label", { class: "gauge" }, label, shown, input),
    show(control) {
      identify(input, control);
      setText(label, control.label);
      setText(shown, control.shown);
      setAttribute(input, "aria-label", control.label);
      setAttribute(input, "aria-valuetext", control.shown);
      for (const name of ["min", "max", "step"] as const) setAttribute(input, name, String(control[name]));
      // The cell may take a moment to answer a key, and the thumb must not jump back meanwhile.
      const isAwaited = document.activeElement === input && control.value === last;
      if (!isDragged && !isAwaited) input.valueAsNumber = last = control.value;
      input.oninput = () => control.set(input.valueAsNumber);
    },
  };
}

function field(): Widget<Of<"field">> {
  const label = element("span");
  const input = element("input", { type: "text", autocomplete: "off", spellcheck: "false" });
  let last: string | undefined;
  let isTyped = false;
  input.addEventListener("input", () => (isTyped = true));
  input.addEventListener("blur", () => (isTyped = false));
  return {
    node: element("label", { class: "field" }, label, input),
    show(control) {
      identify(input, control);
      setText(label, control.label);
      const isAwaited = document.activeElement === input && control.value === last;
      if (!isTyped && !isAwaited) input.value = last = control.value;
      input.onchange = () => {
        isTyped = false;
        control.set(input.value);
      };
    },
  };
}

function row(): Widget<Of<"row">> {
  const list = new ControlList(element("div", { class: "row" }));
  return { node: list.node, show: (control) => list.show(control.controls), retire: () => list.show([]) };
}

const MAKERS = { text, heading, meter, button, hold, slider, field, row };
