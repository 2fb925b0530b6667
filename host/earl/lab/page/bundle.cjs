// Bundles the page into the folder that is named, with the licence of each package that went in.
const fs = require("node:fs");
const path = require("node:path");
const esbuild = require("esbuild");
const { licencesOf } = require("./licences.cjs");

const target = process.argv[2];

const { metafile } = esbuild.buildSync({
  entryPoints: { lab: path.join(__dirname, "src", "main.ts") },
  outdir: target,
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  metafile: true,
  banner: { js: "/* The licences of the libraries in this file are in licences.txt. */" },
});
fs.writeFileSync(path.join(target, "licences.txt"), licencesOf(metafile));
for (const name of ["index.html", "icon.svg"]) {
  fs.copyFileSync(path.join(__dirname, name), path.join(target, name));
}
