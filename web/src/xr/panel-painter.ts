import type { Control, PanelView, Tone } from "../panel/controls";
import { palette } from "../stage/palette";

export const [WIDTH, HEIGHT] = [768, 960];
const [MARGIN, GAP, LINE, BUTTON, FONT] = [20, 10, 35, 62, 27];
const INNER = WIDTH - 2 * MARGIN;
const MARKS: Record<Tone, string> = { plain: "", good: "✓ ", warning: "! ", error: "✕ " };

export type Box = { x: number; y: number; width: number; height: number };
export type Pressable = Extract<Control, { kind: "button" | "hold" | "slider" }>;
type Pen = CanvasRenderingContext2D;

/** Draws the panel on a canvas. The bar, the steps and the footer keep their places, and the body has pages. */
export class PanelPainter {
  readonly canvas = Object.assign(document.createElement("canvas"), { width: WIDTH, height: HEIGHT });
  /** Where each control that can be pressed was drawn, by id. */
  readonly boxes = new Map<string, Box>();
  pages = 1;
  private readonly pen = this.canvas.getContext("2d") as Pen;
  private aimedAt: string[] = [];

  paint(view: PanelView, bar: Control[], pager: Control[], page: number, aimedAt: string[]): void {
    this.aimedAt = aimedAt;
    this.boxes.clear();
    this.pen.clearRect(0, 0, WIDTH, HEIGHT);
    this.plate({ x: 2, y: 2, width: WIDTH - 4, height: HEIGHT - 4 }, palette.surface, palette.line);
    const top = this.stack([row(bar), row(view.steps)], MARGIN, HEIGHT) + GAP;
    const footerTop = Math.max(HEIGHT - MARGIN + GAP - this.total(view.footer), HEIGHT / 2);
    this.stack(view.footer, footerTop, HEIGHT);
    this.pen.fillStyle = palette.line;
    for (const y of [top, footerTop]) this.pen.fillRect(MARGIN, y - GAP - 1, INNER, 2);
    const bottom = footerTop - 2 * GAP;
    const content = [...view.notices, ...view.body];
    const fits = this.total(content) - GAP <= bottom - top;
    const end = fits ? bottom : bottom - BUTTON - GAP;
    // Notices stay on every page, unless they would leave the body no room.
    const pinned = this.total(view.notices) <= (end - top) / 2 ? view.notices : [];
    const start = this.stack(pinned, top, end);
    const pages = this.paginate(content.slice(pinned.length), end - start);
    this.pages = pages.length;
    const shown = page % pages.length;
    this.stack(pages[shown] ?? [], start, end);
    if (fits) return;
    const count: Control = { kind: "heading", text: `Page ${shown + 1} of ${pages.length}` };
    this.stack([row([count, ...pager])], end + GAP, bottom);
  }

  private paginate(controls: Control[], room: number): Control[][] {
    const pages: Control[][] = [[]];
    for (const control of controls) {
      const last = pages.at(-1) as Control[];
      if (last.length && this.total([...last, control]) - GAP > room) pages.push([control]);
      else last.push(control);
    }
    return pages;
  }

  private total(controls: Control[]): number {
    return controls.reduce((sum, control) => sum + this.heightOf(control, INNER) + GAP, 0);
  }

  private stack(controls: Control[], top: number, bottom: number): number {
    let y = top;
    for (const control of controls) {
      const height = Math.min(this.heightOf(control, INNER), bottom - y);
      if (height >= LINE) this.draw(control, { x: MARGIN, y, width: INNER, height });
      y += height + GAP;
    }
    return y;
  }

  private heightOf(control: Control, width: number): number {
    if (control.kind === "row")
      return Math.max(
        0,
        ...control.controls.map((one) => this.heightOf(one, shareOf(width, control.controls))),
      );
    if (control.kind === "meter") return LINE + 16;
    if (control.kind === "slider") return LINE + 44;
    if (control.kind === "button" || control.kind === "hold")
      return BUTTON + LINE * (this.wrap(wordsOf(control), width - GAP, true).length - 1);
    const lines = this.wrap(wordsOf(control), width, control.kind === "heading").length;
    return LINE * Math.max(lines, control.kind === "text" && control.isLive ? 2 : 1);
  }

  private draw(control: Control, box: Box): void {
    if (control.kind === "row") {
      const width = shareOf(box.width, control.controls);
      for (const [index, one] of control.controls.entries())
        this.draw(one, { ...box, x: box.x + index * (width + GAP), width });
      return;
    }
    this.pen.globalAlpha = "disabled" in control && control.disabled ? 0.45 : 1;
    if (control.kind === "button" || control.kind === "hold") this.button(control, box);
    else if (control.kind === "meter") this.bar(wordsOf(control), control.share, box, 0);
    else if (control.kind === "slider") {
      const share = (control.value - control.min) / (control.max - control.min || 1);
      this.bar(wordsOf(control), share, box, this.aimedAt.includes(control.id) ? 19 : 15);
    } else {
      const tone = control.kind === "text" ? (control.tone ?? "plain") : "plain";
      this.write(
        wordsOf(control),
        box,
        palette[tone === "plain" ? "text" : tone],
        control.kind === "heading",
      );
    }
    if ("id" in control && control.kind !== "field") this.boxes.set(control.id, box);
    this.pen.globalAlpha = 1;
  }

  private button(control: Exclude<Pressable, { kind: "slider" }>, box: Box): void {
    const role = control.kind === "button" ? control.role : "primary";
    const isBright = role !== "danger" && (role === "primary" || control.isOn);
    const bright = control.kind === "hold" && control.isOn ? palette.held : palette.accent;
    const fill = role === "danger" ? palette.stop : isBright ? bright : palette.raised;
    this.plate(box, fill, this.aimedAt.includes(control.id) && !control.disabled ? palette.text : fill);
    const ink = isBright ? palette.onAccent : palette.text;
    this.write(wordsOf(control), { ...box, x: box.x + GAP / 2, width: box.width - GAP }, ink, true, "center");
    if (control.isOn) this.pen.fillRect(box.x + 18, box.y + box.height - 11, box.width - 36, 4);
  }

  private bar(label: string, share: number, box: Box, knob: number): void {
    const { pen } = this;
    this.write(label, { ...box, height: LINE }, palette.text, false);
    const [y, filled] = [box.y + (LINE + box.height) / 2, box.width * Math.min(Math.max(share, 0), 1)];
    pen.fillStyle = palette.line;
    pen.fillRect(box.x, y - 5, box.width, 10);
    pen.fillStyle = palette.accent;
    pen.fillRect(box.x, y - 5, filled, 10);
    pen.beginPath();
    pen.arc(box.x + filled, y, knob, 0, 2 * Math.PI);
    pen.fill();
  }

  private plate({ x, y, width, height }: Box, fill: string, edge: string): void {
    const pen = Object.assign(this.pen, { fillStyle: fill, strokeStyle: edge, lineWidth: 4 });
    pen.beginPath();
    if (pen.roundRect) pen.roundRect(x, y, width, height, 12);
    else pen.rect(x, y, width, height);
    pen.fill();
    pen.stroke();
  }

  private write(
    text: string,
    box: Box,
    ink: string,
    isBold: boolean,
    textAlign: CanvasTextAlign = "left",
  ): void {
    const lines = this.wrap(text, box.width, isBold).slice(0, Math.floor(box.height / LINE));
    Object.assign(this.pen, { fillStyle: ink, textAlign, textBaseline: "middle" });
    const x = box.x + (textAlign === "center" ? box.width / 2 : 0);
    const y = box.y + (box.height - LINE * (lines.length - 1)) / 2;
    for (const [index, line] of lines.entries()) this.pen.fillText(line, x, y + index * LINE, box.width);
  }

  private wrap(text: string, width: number, isBold: boolean): string[] {
    this.pen.font = `${isBold ? 600 : 400} ${FONT}px system-ui, sans-serif`;
    const lines: string[] = [];
    for (const word of text.split(/\s+/)) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length && this.pen.measureText(longer).width <= width) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines;
  }
}

const row = (controls: Control[]): Control => ({ kind: "row", controls });
const shareOf = (width: number, controls: Control[]): number => (width + GAP) / controls.length - GAP;

function wordsOf(control: Exclude<Control, { kind: "row" }>): string {
  if (control.kind === "text") return MARKS[control.tone ?? "plain"] + control.text;
  if (control.kind === "heading") return control.text;
  if (control.kind === "meter") return `${control.label}: ${Math.round(control.share * 100)}%`;
  if (control.kind === "slider") return `${control.label}: ${control.shown}`;
  return control.kind === "field" ? `${control.label}: ${control.value}` : control.label;
}
