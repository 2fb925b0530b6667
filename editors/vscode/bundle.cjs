// Bundles the extension into the folder that is named, with the licences of what went in.
const fs = require("node:fs");
const path = require("node:path");
const esbuild = require("esbuild");
const { licencesOf } = require("../../host/earl/lab/page/licences.cjs");

const target = process.argv[2];
const { metafile } = esbuild.buildSync({
  entryPoints: [path.join(__dirname, "src", "extension.ts")],
  outdir: target,
  nodePaths: [process.env.NODE_PATH],
  bundle: true,
  minify: true,
  platform: "node",
  target: "node20",
  external: ["vscode"],
  metafile: true,
});
fs.writeFileSync(path.join(target, "licences.txt"), licencesOf(metafile));
