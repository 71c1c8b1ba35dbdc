// Prints the scopes that VS Code's own tokenizer gives to each piece of a text.
const fs = require("node:fs");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

async function main({ grammar, text, word }) {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({ onigLib: oniguruma, loadGrammar: async () => grammar });
  const loaded = await registry.loadGrammar(grammar.scopeName);
  const pieces = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = loaded.tokenizeLine(line, state);
    pieces.push(...tokens.map((t) => [line.slice(t.startIndex, t.endIndex), t.scopes[1] ?? ""]));
    state = ruleStack;
  }
  console.log(JSON.stringify({ pieces, words: text.match(new RegExp(word, "g")) }));
}
main(JSON.parse(fs.readFileSync(0)));
