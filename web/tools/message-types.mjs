// Writes the page's types from msg/, srv/ and action/, so that the two cannot drift apart.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

const root = new URL("../../", import.meta.url);
const sections = { msg: [""], srv: ["Request", "Response"], action: ["Goal", "Result", "Feedback"] };

function typeOf(text) {
  const [, name, brackets] = text.match(/^([\w/]+)(\[\d*\])?$/);
  if (brackets && name === "uint8") return "string | Uint8Array";
  const plain = { bool: "boolean", string: "string", Header: "ros.Header", time: "ros.Time" }[name];
  const other = name.includes("/") ? `ros.${name.split("/")[1]}` : name;
  return (plain ?? (/^(u?int|float)\d+$/.test(name) ? "number" : other)) + (brackets ? "[]" : "");
}

function interfaceOf(name, text) {
  const fields = [...text.matchAll(/^([\w/[\]]+) (\w+)$/gm)];
  return `export interface ${name} {\n${fields.map(([, type, field]) => `  ${field}: ${typeOf(type)};\n`).join("")}}\n`;
}

const types = Object.entries(sections).flatMap(([folder, endings]) =>
  readdirSync(new URL(`${folder}/`, root)).flatMap((file) =>
    readFileSync(new URL(`${folder}/${file}`, root), "utf8")
      .split(/^---$/m)
      .map((text, index) => interfaceOf(file.split(".")[0] + endings[index], text)),
  ),
);
const folder = new URL("../src/generated/", import.meta.url);
mkdirSync(folder, { recursive: true });
writeFileSync(
  new URL("messages.ts", folder),
  ['import type * as ros from "../cell/ros-types";\n', ...types].join("\n"),
);
