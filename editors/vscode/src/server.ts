import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import { earlCommand, LANGUAGES, setting } from "./settings";

// A program may mention a file of any name, but these are the ones that are likely to change.
const WATCHED = "**/{*.{earl,purl,pattern,peli,auld,premier,prem,cpp,cc,cxx,txt},earl.toml}";

/** `earl lsp`, which can be started again, as when a setting has changed. */
export class Server {
  private readonly log = vscode.window.createOutputChannel("EARL", { log: true });
  private readonly watcher = vscode.workspace.createFileSystemWatcher(WATCHED);
  private client?: LanguageClient;
  private restarting = Promise.resolve();

  restart(): Promise<void> {
    return (this.restarting = this.restarting.then(() => this.stop()).then(() => this.start()));
  }

  async stop(): Promise<void> {
    // One that has failed, or never started, cannot be stopped.
    await this.client?.dispose().catch(() => undefined);
    this.client = undefined;
  }

  dispose(): void {
    this.watcher.dispose();
    this.log.dispose();
  }

  private async start(): Promise<void> {
    const command = earlCommand();
    this.client = new LanguageClient(
      "earl",
      "EARL",
      { command, args: ["lsp"] },
      {
        documentSelector: LANGUAGES.flatMap((language) =>
          ["file", "untitled"].map((scheme) => ({ language, scheme })),
        ),
        initializationOptions: { board: setting("board") },
        synchronize: { fileEvents: this.watcher },
        outputChannel: this.log,
      },
    );
    await this.client.start().catch(() => void offerSetting(command));
  }
}

async function offerSetting(command: string): Promise<void> {
  const text = `Cannot start "${command} lsp". Install EARL, or say where its command is.`;
  if (await vscode.window.showErrorMessage(text, "Set the Path")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "earl.path");
  }
}
