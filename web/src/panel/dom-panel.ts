import type { App } from "../app";
import { onAnyChange } from "../signal";
import { element, setText } from "./element";
import { ControlList } from "./widgets";

const REFRESH_MS = 30;

/** Draws `app.view()` as HTML in `host`, and keeps it up to date. */
export function showPanel(app: App, host: HTMLElement): void {
  const title = element("h1");
  const steps = new ControlList(element("nav", { "aria-label": "Steps" }));
  const notices = new ControlList(element("div", { id: "notices", role: "status", "aria-atomic": "false" }));
  const body = new ControlList(element("section", { id: "controls", "aria-label": "This step" }));
  const footer = new ControlList(element("footer"));
  const header = element("header", {}, element("span", { class: "brand" }, "holocell"), title);
  host.replaceChildren(header, steps.node, notices.node, body.node, footer.node);
  document.title = `${app.cell.link.cellName} · holocell`;

  let isDue = false;
  const draw = () => {
    isDue = false;
    const view = app.view();
    setText(title, view.title);
    steps.show(view.steps);
    notices.show(view.notices);
    body.show(view.body);
    footer.show(view.footer);
  };
  // A timer, since the window gets no animation frames during an XR session.
  const refresh = () => {
    if (!isDue) setTimeout(draw, REFRESH_MS);
    isDue = true;
  };
  onAnyChange(refresh);
  for (const event of ["click", "input", "change", "focusout"]) host.addEventListener(event, refresh);
  app.step.watch(() => body.node.scrollTo(0, 0));
  draw();
}
