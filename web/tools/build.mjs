// Builds the page into web/dist, or into the folder given. Every asset is local.
import { cpSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const web = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const outdir = process.argv[2] ?? web("dist");

// roslib imports `ws` for use under Node alone, but a browser would try to resolve the name.
const withoutNodeSockets = {
  name: "without-node-sockets",
  setup(bundler) {
    bundler.onResolve({ filter: /^ws$/ }, ({ path }) => ({ path, namespace: "empty" }));
    bundler.onLoad({ filter: /./, namespace: "empty" }, () => ({ contents: "module.exports = {};" }));
  },
};

await build({
  entryPoints: [web("src/main.ts")],
  outdir,
  bundle: true,
  minify: true,
  sourcemap: true,
  format: "esm",
  target: "es2020",
  plugins: [withoutNodeSockets],
  logLevel: "warning",
});
cpSync(web("static"), outdir, { recursive: true });
