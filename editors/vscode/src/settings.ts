import * as path from "node:path";
import * as vscode from "vscode";

export const LANGUAGES = ["earl", "purl", "pelister", "auld", "premier"];

export function setting(name: "path" | "board" | "port"): string {
  return vscode.workspace.getConfiguration("earl").get(name, "");
}

/** A bare name is left for the system to find on the PATH. */
export function earlCommand(): string {
  const command = setting("path") || "earl";
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
  return folder && path.basename(command) !== command ? path.resolve(folder, command) : command;
}
