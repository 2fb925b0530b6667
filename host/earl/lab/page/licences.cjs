// The licence of each package that went into one of esbuild's bundles.
const fs = require("node:fs");
const path = require("node:path");

function notice(folder) {
  const { name, version, license } = JSON.parse(fs.readFileSync(path.join(folder, "package.json")));
  const file = fs.readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  if (!file) throw new Error(`${name} has no licence file`);
  return `${name} ${version} (${license})\n\n${fs.readFileSync(path.join(folder, file), "utf8")}`;
}

exports.licencesOf = (metafile) => {
  const packages = Object.keys(metafile.inputs).flatMap(
    (input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? [],
  );
  const notices = [...new Set(packages)].sort().map(notice);
  return notices.join(`\n${"-".repeat(80)}\n\n`);
};
