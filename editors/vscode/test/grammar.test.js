// Runs the grammar through the tokenizer that VS Code itself uses.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const loaded = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async () => require("../dynare.tmLanguage.json"),
}).loadGrammar("source.dynare");

async function tokenize(text) {
  const grammar = await loaded;
  const tokens = [];
  let stack = textmate.INITIAL;
  for (const line of text.split(/\r?\n/)) {
    const result = grammar.tokenizeLine(line, stack);
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      tokens.push([line.slice(startIndex, endIndex).trim(), scopes.at(-1).replace(/\.dynare$/, "")]);
    }
    stack = result.ruleStack;
  }
  return { tokens, depth: stack.depth };
}

// Each case gives a text, and all of its tokens that have each of these scopes.
const CASES = [
  [
    "var(log) y $\\hat{y}$ (long_name = 'Output; real')\n  π; // var",
    {
      "storage.type": ["var"],
      "variable.parameter.option": ["log"],
      "variable.other.declared": ["y", "π"],
      "string.other.tex": ["$\\hat{y}$"],
      "entity.other.attribute-name": ["long_name"],
      "comment.line": ["// var"],
    },
  ],
  [
    "model(linear);\n#g = 1d-3;\n[name='end;'] y2 = exp(x(+1)) + STEADY_STATE(order)\n+ data;\nend; check;",
    {
      "keyword.control.block": ["model", "end"],
      "variable.parameter.option": ["linear"],
      "variable.other.local": ["g"],
      "constant.numeric": ["1d-3", "1"],
      "string.quoted.single": ["'end;'"],
      "support.function": ["exp", "STEADY_STATE"],
      "keyword.other.command": ["check"],
    },
  ],
  [
    "shocks; var e; stderr .1;\n  var u; periods 1:4; values 2;\nend;",
    { "keyword.other.block-word": ["var", "stderr", "var", "periods", "values"], "storage.type": [] },
  ],
  [
    "stoch_simul (order = 2,\n  irf_shocks = (e, u), nograph) ar;",
    { "keyword.other.command": ["stoch_simul"], "variable.parameter.option": ["order", "irf_shocks", "nograph"] },
  ],
  [
    '@#define s = ["a", \\\\\n  b] // c\n@#for j in 1:length(s)\nvar c@{j};\n@# endfor',
    {
      "keyword.control.directive": ["@#define", "@#for", "@{", "}", "@# endfor"],
      "variable.other.macro": ["s", "b", "j", "s", "j"],
      "support.function.macro": ["length"],
      "variable.other.declared": ["c"],
    },
  ],
  [
    "x = a' * b'; steady = 1; data.y = 2; % model;\n/* var\n y; */ steady;",
    { "string.quoted.single": [], "keyword.other.command": ["steady"], "storage.type": [] },
  ],
  ["steady_state;\n y = 1;\nEND;", { "keyword.control.block": ["steady_state", "END"] }],
];

for (const [text, expected] of CASES) {
  test(text.split("\n")[0], async () => {
    const { tokens, depth } = await tokenize(text);
    for (const [scope, words] of Object.entries(expected)) {
      assert.deepEqual(tokens.filter((token) => token[1] === scope).map((token) => token[0]), words, scope);
    }
    assert.equal(depth, 1);
  });
}

const models = path.join(__dirname, "../../../models");
for (const name of fs.readdirSync(models).filter((name) => name.endsWith(".mod"))) {
  test(`every block of ${name} closes`, async () => {
    const { tokens, depth } = await tokenize(fs.readFileSync(path.join(models, name), "utf8"));
    const marks = tokens.filter((token) => token[1] === "keyword.control.block").map((token) => token[0]);
    assert.ok(marks.includes("model"));
    assert.equal(2 * marks.filter((mark) => mark === "end").length, marks.length);
    assert.equal(depth, 1);
  });
}
