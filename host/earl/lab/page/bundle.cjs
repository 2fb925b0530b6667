// Bundles the page into the folder that is named, with the licence of each package that went in.
const fs = require("node:fs");
const path = require("node:path");
const esbuild = require("esbuild");

const target = process.argv[2];

function notice(folder) {
  const { name, version, license } = JSON.parse(fs.readFileSync(path.join(folder, "package.json")));
  const file = fs.readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  if (!file) throw new Error(`${name} has no licence file`);
  return `${name} ${version} (${license})\n\n${fs.readFileSync(path.join(folder, file), "utf8")}`;
}

const { metafile } = esbuild.buildSync({
  entryPoints: { lab: path.join(__dirname, "src", "main.ts") },
  outdir: target,
  nodePaths: [process.env.NODE_PATH],
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  metafile: true,
  banner: { js: "/* The licences of the libraries in this file are in licences.txt. */" },
});
const packages = Object.keys(metafile.inputs).flatMap(
  (input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? [],
);
const notices = [...new Set(packages)].sort().map(notice);
fs.writeFileSync(path.join(target, "licences.txt"), notices.join(`\n${"-".repeat(80)}\n\n`));
for (const name of ["index.html", "icon.svg"]) {
  fs.copyFileSync(path.join(__dirname, name), path.join(target, name));
}
