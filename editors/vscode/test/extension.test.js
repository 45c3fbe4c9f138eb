// Runs the extension against stand-ins for VS Code and its language client.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const { test } = require("node:test");
const { contributes } = require("../package.json");

async function activated({ isTrusted = true, path } = {}) {
  const seen = { clients: [], errors: [], commands: {} };
  const setting = (name) => (name === "path" && path) || contributes.configuration.properties[`dsgec.${name}`].default;
  const vscode = {
    workspace: {
      isTrusted,
      getConfiguration: () => ({ get: setting }),
      createFileSystemWatcher() {},
      onDidGrantWorkspaceTrust() {},
      onDidChangeConfiguration() {},
    },
    commands: { registerCommand: (name, run) => (seen.commands[name] = run) },
    window: { showErrorMessage: (text) => seen.errors.push(text) },
  };
  class LanguageClient {
    constructor(id, name, server, options) {
      seen.clients.push(Object.assign(this, { server, options, running: false }));
    }
    isRunning = () => this.running;
    stop = async () => (this.running = false);
    start = async () => (this.server.command === "dsgec" ? (this.running = true) : Promise.reject(new Error()));
  }
  const extension = {};
  const source = fs.readFileSync(require.resolve("../extension.js"), "utf8");
  new Function("require", "module", source)((name) => (name === "vscode" ? vscode : { LanguageClient }), extension);
  await extension.exports.activate({ subscriptions: [] });
  return seen;
}

test("it starts `dsgec lsp`, and a restart leaves one running", async () => {
  const { clients, commands } = await activated();
  assert.deepEqual(clients[0].server, { command: "dsgec", args: ["lsp"] });
  assert.deepEqual(clients[0].options.initializationOptions, { defines: {}, includeDirs: [] });
  await commands[contributes.commands[0].command]();
  assert.deepEqual(clients.map((client) => client.running), [false, true]);
});

test("it says what to set if the program is missing", async () => {
  assert.match((await activated({ path: "elsewhere" })).errors[0], /set dsgec\.path/);
});

test("it starts nothing in a workspace that is not trusted", async () => {
  assert.deepEqual((await activated({ isTrusted: false })).clients, []);
});
