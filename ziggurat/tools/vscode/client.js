// Starts `zig lsp` in the project's Python, and tells it which folders the user trusts.
"use strict";

const { execFile } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");
const origin = require("./origin.json");
const { name, contributes } = require("./package.json");

const WINDOWS = process.platform === "win32";
const LANGUAGES = contributes.languages.map((language) => language.id);
const PATIENCE = 30_000;

let client;
let queue = Promise.resolve(); // one start or stop at a time

const settings = () => vscode.workspace.getConfiguration("ziggurat");
const folders = () => (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath);

function isInside(file, folder) {
  const way = path.relative(folder, file);
  return way.split(path.sep)[0] !== ".." && !path.isAbsolute(way);
}

/** Whether a file may be run: in restricted mode, nothing of the workspace may. */
function mayRun(file) {
  if (!path.isAbsolute(file) || !fs.existsSync(file)) return false;
  if (vscode.workspace.isTrusted) return true;
  const real = (each) => (fs.existsSync(each) ? fs.realpathSync(each) : each);
  const places = [file, real(path.dirname(file)), real(file)];
  return !folders().some((folder) =>
    places.some((place) => isInside(place, folder) || isInside(place, real(folder))));
}

function pythonsOf(environment) {
  const places = WINDOWS ? ["Scripts/python.exe", "python.exe"] : ["bin/python"];
  return environment ? places.map((place) => path.join(environment, place)) : [];
}

/** From each open file's folder up to the workspace's, and then the workspace's own. */
function projectFolders() {
  const found = [];
  for (const { uri, languageId } of vscode.workspace.textDocuments) {
    const root = vscode.workspace.getWorkspaceFolder(uri)?.uri.fsPath;
    if (!root || !LANGUAGES.includes(languageId)) continue;
    for (let at = path.dirname(uri.fsPath); at.length > root.length; at = path.dirname(at)) {
      found.push(at);
    }
  }
  return [...found, ...folders()];
}

function onPath(command) {
  const entries = (process.env.PATH ?? "").split(path.delimiter);
  return entries.map((entry) => path.join(entry, WINDOWS ? `${command}.exe` : command));
}

/** The interpreter that the user has chosen in the Python extension, if there is one. */
async function selectedPython() {
  try {
    const python = await vscode.extensions.getExtension("ms-python.python")?.activate();
    const chosen = python?.environments.getActiveEnvironmentPath().path;
    return chosen ? [chosen, ...pythonsOf(chosen)] : [];
  } catch {
    return [];
  }
}

async function candidates() {
  const stated = settings().get("python");
  if (stated) {
    const home = stated.replace(/^~(?=[/\\])/, require("node:os").homedir());
    const file = home.replace("${workspaceFolder}", folders()[0] ?? "");
    return path.basename(file) === file ? onPath(file) : [path.resolve(folders()[0] ?? "", file)];
  }
  const own = projectFolders().flatMap((at) => [path.join(at, ".venv"), path.join(at, "venv")]);
  return [
    ...own.flatMap(pythonsOf),
    ...(await selectedPython()),
    ...[process.env.VIRTUAL_ENV, process.env.CONDA_PREFIX].flatMap(pythonsOf),
    origin.python,
    ...onPath("python3"),
    ...onPath("python"),
  ];
}

// With -P, and away from the workspace, no file there can pose as a module.
const zig = (...words) => ["-P", "-m", "ziggurat", ...words];
const OPTIONS = { cwd: __dirname };

function hasZiggurat(python) {
  return new Promise((resolve) => {
    execFile(python, zig("--version"), { ...OPTIONS, timeout: PATIENCE }, (error, printed) =>
      resolve(!error && printed.startsWith("ziggurat")));
  });
}

async function findPython() {
  for (const python of new Set(await candidates())) {
    if (mayRun(python) && (await hasZiggurat(python).catch(() => false))) return python;
  }
}

async function explainAbsence() {
  const stated = settings().get("python");
  const problem = stated
    ? `Ziggurat is not installed for ${stated}, which the setting ziggurat.python names.`
    : "No Python with Ziggurat was found. Install it in the project's .venv, or set ziggurat.python.";
  const [message, button, ...command] = vscode.workspace.isTrusted
    ? [problem, "Open Settings", "workbench.action.openSettings", "ziggurat.python"]
    : ["Ziggurat will not run a Python from this folder until you trust it, and found no other.",
      "Manage Trust", "workbench.trust.manage"];
  if (await vscode.window.showWarningMessage(message, button)) {
    await vscode.commands.executeCommand(...command);
  }
}

async function start(log) {
  const python = await findPython();
  if (!python) return void explainAbsence();
  log.info(`Starting the server with ${python}`);
  const loads = origin.load.filter(mayRun).flatMap((module) => ["--load", module]);
  // Trust comes from VS Code alone, and never from a setting, which a workspace could supply.
  const options = () => ({
    trusted: vscode.workspace.isTrusted ? folders() : false,
    timeout: settings().get("timeout"),
  });
  client = new LanguageClient(
    `ziggurat-${name}`,
    `Ziggurat: ${name}`,
    { command: python, args: zig("lsp", ...loads), options: OPTIONS },
    {
      documentSelector: LANGUAGES.map((language) => ({ language })),
      initializationOptions: options,
      middleware: { workspace: { configuration: ({ items }) => items.map(options) } },
      outputChannel: log,
    },
  );
  await client.start();
}

async function stop() {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) await stopping.stop();
}

exports.activate = (context) => {
  const log = vscode.window.createOutputChannel(`Ziggurat: ${name}`, { log: true });
  const complain = (error) => log.error(String(error));
  const restart = () => (queue = queue.then(stop).catch(complain).then(() => start(log)).catch(complain));
  context.subscriptions.push(
    log,
    vscode.commands.registerCommand(`ziggurat.${name}.restart`, restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeWorkspaceFolders(restart),
    vscode.workspace.onDidChangeConfiguration((e) => e.affectsConfiguration("ziggurat") && restart()),
  );
  restart();
};

exports.deactivate = () => queue.then(stop);
