import * as vscode from "vscode";
import { flash, run } from "./commands";
import { adapters, configurations } from "./debugging";
import { Server } from "./server";

let server: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  server = new Server();
  context.subscriptions.push(
    server,
    vscode.commands.registerCommand("earl.run", run),
    vscode.commands.registerCommand("earl.flash", flash),
    vscode.commands.registerCommand("earl.restartServer", () => server?.restart()),
    vscode.debug.registerDebugAdapterDescriptorFactory("earl", adapters),
    vscode.debug.registerDebugConfigurationProvider("earl", configurations),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("earl")) void server?.restart();
    }),
  );
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
