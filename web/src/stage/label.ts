import { CanvasTexture, Sprite, SpriteMaterial, SRGBColorSpace } from "three";
import { palette } from "./palette";

const FONT = "500 32px system-ui, sans-serif";
const [LINE, MARGIN, WIDEST] = [40, 12, 560];
/** A line of text takes about 1.3° of the view, however far away it is. */
const RADIANS_PER_PIXEL = 0.023 / LINE;

/** Text in the scene, just above its position. It faces the viewer, keeps its size, and is never hidden. */
export class Label extends Sprite {
  private shown = "";

  constructor(text = "", colour: string = palette.text) {
    super(new SpriteMaterial({ sizeAttenuation: false, depthTest: false, depthWrite: false }));
    this.renderOrder = 10;
    this.material.visible = false;
    this.set(text, colour);
  }

  /** Long lines wrap, and empty text shows nothing. Setting the same again costs nothing. */
  set(text: string, colour: string = palette.text): void {
    if (this.shown === colour + text) return;
    this.shown = colour + text;
    this.material.visible = text !== "";
    if (!text) return;
    const canvas = painted(text, colour);
    // A texture cannot change its size.
    this.material.map?.dispose();
    this.material.map = new CanvasTexture(canvas);
    this.material.map.colorSpace = SRGBColorSpace;
    this.scale.set(canvas.width * RADIANS_PER_PIXEL, canvas.height * RADIANS_PER_PIXEL, 1);
    this.center.set(0.5, (-0.8 * LINE) / canvas.height);
  }

  override dispose(): void {
    this.material.map?.dispose();
    this.material.dispose();
    this.removeFromParent();
  }
}

function painted(text: string, colour: string): HTMLCanvasElement {
  const canvas = document.createElement("canvas");
  const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
  pen.font = FONT;
  const widthOf = (line: string) => pen.measureText(line).width;
  const lines = text.split("\n").flatMap((line) => wrapped(line, widthOf));
  canvas.width = Math.ceil(Math.min(Math.max(...lines.map(widthOf)), WIDEST)) + 2 * MARGIN;
  canvas.height = lines.length * LINE + MARGIN;
  Object.assign(pen, { font: FONT, textAlign: "center", textBaseline: "middle" });
  pen.fillStyle = `${palette.background}d9`;
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.fillStyle = colour;
  for (const [row, line] of lines.entries()) {
    pen.fillText(line, canvas.width / 2, MARGIN / 2 + (row + 0.53) * LINE, WIDEST);
  }
  return canvas;
}

function wrapped(text: string, widthOf: (line: string) => number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.at(-1);
    if (last !== undefined && widthOf(`${last} ${word}`) <= WIDEST) lines.splice(-1, 1, `${last} ${word}`);
    else lines.push(word);
  }
  return lines;
}
