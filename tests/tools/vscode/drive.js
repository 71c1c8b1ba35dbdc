// Activates the client in a stand-in for VS Code, and prints each server that it starts.
const Module = require("node:module");
const path = require("node:path");

const { extension, folder, file, settings, trusted, grants } = JSON.parse(process.argv[2]);
const events = [];
let granted;
const root = { uri: { fsPath: folder } };
const ignored = () => ({});
const workspace = {
  isTrusted: trusted,
  workspaceFolders: [root],
  textDocuments: [{ uri: { fsPath: file }, languageId: "zasm" }],
  getWorkspaceFolder: () => root,
  getConfiguration: () => ({ get: (key) => settings[key] }),
  onDidGrantWorkspaceTrust: (listener) => (granted = listener),
  onDidChangeWorkspaceFolders: ignored,
  onDidChangeConfiguration: ignored,
};
const vscode = {
  workspace,
  commands: { registerCommand: ignored },
  extensions: { getExtension: () => undefined },
  window: {
    createOutputChannel: () => ({ info: ignored, error: (error) => events.push({ error }) }),
    showWarningMessage: async (warning) => void events.push({ warning }),
  },
};
class LanguageClient {
  constructor(id, name, server, { initializationOptions, middleware }) {
    const [pulled] = middleware.workspace.configuration({ items: [{ section: "ziggurat" }] });
    this.start = async () => events.push({ ...server, given: initializationOptions(), pulled });
  }
  isRunning = () => true;
  stop = async () => events.push({ stopped: true });
}
const standIns = { vscode, "vscode-languageclient/node": { LanguageClient } };
const load = Module._load;
Module._load = (name, ...rest) => standIns[name] ?? load(name, ...rest);

async function main() {
  const client = require(path.join(extension, "client.js"));
  client.activate({ subscriptions: [] });
  await client.deactivate();
  if (grants) {
    workspace.isTrusted = true;
    await granted();
  }
  console.log(JSON.stringify(events));
}
main();
