import * as fs from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import { earlCommand, LANGUAGES, setting } from "./settings";

export async function run(uri?: vscode.Uri): Promise<void> {
  const file = await savedProgram(uri);
  if (!file) return;
  const { dir, name } = path.parse(file.fileName);
  const circuits = [`${name}.txt`, "circuit.txt"];
  const inputs = circuits.find((each) => fs.existsSync(path.join(dir, each)));
  await startTask("run", file, { board: setting("board"), inputs });
}

/** The bootloader says which board it is. */
export async function flash(uri?: vscode.Uri): Promise<void> {
  const file = await savedProgram(uri);
  if (file) await startTask("flash", file, { port: setting("port") });
}

/** The files that it mentions are saved too. */
async function savedProgram(uri?: vscode.Uri): Promise<vscode.TextDocument | undefined> {
  const file = uri
    ? await vscode.workspace.openTextDocument(uri)
    : vscode.window.activeTextEditor?.document;
  if (!file || file.isUntitled || !LANGUAGES.includes(file.languageId)) {
    void vscode.window.showErrorMessage("First open a program that is saved in a file.");
    return undefined;
  }
  return (await vscode.workspace.saveAll()) ? file : undefined;
}

/** A task has a terminal, for the serial line, and needs no shell. */
async function startTask(
  command: string,
  file: vscode.TextDocument,
  options: Record<string, string | undefined>,
): Promise<void> {
  const flags = Object.entries({ lang: file.languageId, ...options }).flatMap(([name, value]) =>
    value ? [`--${name}=${value}`] : [],
  );
  const execution = new vscode.ProcessExecution(earlCommand(), [command, file.fileName, ...flags], {
    cwd: path.dirname(file.fileName),
  });
  const scope = vscode.workspace.getWorkspaceFolder(file.uri) ?? vscode.TaskScope.Workspace;
  const name = `${command} ${path.basename(file.fileName)}`;
  const task = new vscode.Task({ type: "process" }, scope, name, "earl", execution, []);
  task.presentationOptions = { clear: true, focus: command === "run" };
  await endTask(name);
  await vscode.tasks.executeTask(task);
}

/** A program with a `loop` is still running when it is run again. */
function endTask(name: string): Promise<void> {
  const running = vscode.tasks.taskExecutions.find(
    ({ task }) => task.source === "earl" && task.name === name,
  );
  return new Promise((resolve) => {
    if (!running) return resolve();
    const listener = vscode.tasks.onDidEndTask(({ execution }) => {
      if (execution !== running) return;
      listener.dispose();
      resolve();
    });
    running.terminate();
  });
}
