// Reads a JSON file of [language, text] pairs, and prints each character's innermost scope,
// as VS Code's own tokenizer gives it: a list for each line of each text.
const fs = require("node:fs");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const [extension, samples] = process.argv.slice(2);
const read = (path) => JSON.parse(fs.readFileSync(path, "utf8"));
const { grammars } = read(`${extension}/package.json`).contributes;
const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async (scope) =>
    read(`${extension}/${grammars.find((each) => each.scopeName === scope).path}`),
});

async function scopesOf([language, text]) {
  const { scopeName } = grammars.find((each) => each.language === language);
  const grammar = await registry.loadGrammar(scopeName);
  let state = textmate.INITIAL;
  return text.split("\n").map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.flatMap(({ startIndex, endIndex, scopes }) =>
      [...line.slice(startIndex, endIndex)].map(() => scopes.at(-1).split(".")[0]),
    );
  });
}

Promise.all(read(samples).map(scopesOf)).then((all) => console.log(JSON.stringify(all)));
