// Prints each token of a file with its innermost scope, as VS Code's tokenizer finds them.
//   node tokenize.cjs PACKAGES GRAMMAR FILE
const fs = require("node:fs");
const [packages, grammarFile, file] = process.argv.slice(2);
const installed = require("node:module").createRequire(packages + "/");
const textmate = installed("vscode-textmate");
const oniguruma = installed("vscode-oniguruma");

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(installed.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(fs.readFileSync(grammarFile, "utf8"), grammarFile),
});

registry.loadGrammar("source.pg").then((grammar) => {
  let state = textmate.INITIAL;
  for (const line of fs.readFileSync(file, "utf8").split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    for (const { startIndex, endIndex, scopes } of tokens) {
      console.log(line.slice(startIndex, endIndex).trim() + "\t" + scopes.at(-1));
    }
  }
});
