// Starts `dsgec lsp`, and starts it again when a setting changes.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
let starting = Promise.resolve();

async function start(watcher) {
  if (!vscode.workspace.isTrusted) return; // A workspace's settings can name any program.
  const settings = vscode.workspace.getConfiguration("dsgec");
  const command = settings.get("path");
  client = new LanguageClient(
    "dsgec",
    "dsgec",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "dynare" })),
      initializationOptions: { defines: settings.get("defines"), includeDirs: settings.get("includeDirs") },
      synchronize: { fileEvents: watcher },
    },
  );
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot run "${command} lsp". Install dsgec, or set dsgec.path to its full path.`);
  }
}

async function deactivate() {
  if (client?.isRunning()) await client.stop();
  client = undefined;
}

function activate(context) {
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.{mod,dyn,inc,m,mat,txt}");
  const again = () => deactivate().catch(console.error).then(() => start(watcher));
  const restart = () => (starting = starting.then(again));
  context.subscriptions.push(
    watcher,
    vscode.commands.registerCommand("dsgec.restart", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("dsgec") && restart()),
  );
  return restart();
}

module.exports = { activate, deactivate };
