import * as vscode from "vscode";
import { earlCommand, LANGUAGES, setting } from "./settings";

export const adapters: vscode.DebugAdapterDescriptorFactory = {
  createDebugAdapterDescriptor: () =>
    new vscode.DebugAdapterExecutable(earlCommand(), ["debug", "--dap"]),
};

export const configurations: vscode.DebugConfigurationProvider = {
  resolveDebugConfiguration(folder, given) {
    const defaults = { cwd: folder?.uri.fsPath, board: setting("board") || undefined };
    if (given.type) return { ...defaults, ...given };
    // There is no launch.json, so it is the file in view.
    const file = vscode.window.activeTextEditor?.document;
    if (!file || !LANGUAGES.includes(file.languageId)) return undefined;
    const launch = { type: "earl", request: "launch", name: "Debug this file" };
    return { ...defaults, ...given, ...launch, program: file.fileName, lang: file.languageId };
  },
};
