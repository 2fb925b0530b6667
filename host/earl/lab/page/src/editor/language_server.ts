// The client of `earl lsp`: it keeps the server's copy of each open program up to date.

import type { ChangeSpec, Text } from "@codemirror/state";

import { type Doc, type Documents, STANDARD } from "../documents";
import type { Findings, Place } from "../findings";
import { type About, Pending, Process } from "../server";
import { Signal } from "../signal";

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export interface TextEdit {
  range: Range;
  newText: string;
}

interface Initialized {
  capabilities: { semanticTokensProvider: { legend: { tokenTypes: string[] } } };
}

interface Published {
  uri: string;
  version?: number;
  diagnostics: { range: Range; message: string; severity?: number }[];
}

interface Message {
  id?: number;
  method?: string;
  params?: unknown;
  result?: unknown;
  error?: { message: string };
}

const FILE_CHANGED = 2;
const RESTART_MS = 3000;
const CAPABILITIES = {
  general: { positionEncodings: ["utf-16"] },
  textDocument: {
    publishDiagnostics: { versionSupport: true },
    hover: { contentFormat: ["markdown"] },
    inlayHint: {},
  },
};

export function positionAt(text: Text, offset: number): Position {
  const line = text.lineAt(offset);
  return { line: line.number - 1, character: offset - line.from };
}

export function offsetOf(text: Text, position: Position): number {
  if (position.line >= text.lines) return text.length;
  const line = text.line(position.line + 1);
  return Math.min(line.from + position.character, line.to);
}

export function changesOf(text: Text, edits: TextEdit[]): ChangeSpec[] {
  return edits.map(({ range, newText }) => ({
    from: offsetOf(text, range.start),
    to: offsetOf(text, range.end),
    insert: newText,
  }));
}

export function placeOf(name: string, { start, end }: Range): Place {
  const length = end.line === start.line ? end.character - start.character : Infinity;
  return { name, line: start.line + 1, column: start.character, length };
}

export class LanguageServer {
  /** The server has been given this document's present text. */
  readonly told = new Signal<Doc>();
  /** The server has looked at this document's present text. */
  readonly checked = new Signal<Doc>();
  tokenKinds: string[] = [];
  private process: Process<Message> | null = null;
  private isReady = false;
  private board: string | null = null;
  private readonly pending = new Pending();
  private readonly shown = new Set<Doc>();
  /** Of the documents that the server has. */
  private readonly versions = new Map<Doc, number>();

  constructor(
    private readonly about: About,
    private readonly documents: Documents,
    private readonly findings: Findings,
  ) {
    documents.edited.on((doc) => this.update(doc));
    documents.written.on((doc) => {
      const changes = [{ uri: this.uriOf(doc), type: FILE_CHANGED }];
      if (this.isReady && !this.shown.has(doc)) {
        this.tell("workspace/didChangeWatchedFiles", { changes });
      }
    });
  }

  open(doc: Doc): void {
    if (doc.language) this.shown.add(doc);
    this.update(doc);
  }

  /** The server goes by the disk again, and no longer checks it. */
  close(doc: Doc): void {
    this.shown.delete(doc);
    if (!this.versions.delete(doc)) return;
    this.tell("textDocument/didClose", { textDocument: { uri: this.uriOf(doc) } });
  }

  /** It gives null where there is no answer. */
  async ask<T>(method: string, doc: Doc, params: object): Promise<T | null> {
    if (!this.versions.has(doc)) return null;
    const textDocument = { uri: this.uriOf(doc) };
    return this.request<T>(`textDocument/${method}`, { textDocument, ...params });
  }

  /** What is an error depends on the board. */
  setBoard(board: string): void {
    if (board === this.board) return;
    this.board = board;
    if (this.isReady) this.tellBoard();
  }

  /** Null for a file that the page cannot open. */
  nameOf(uri: string): string | null {
    const path = decodeURIComponent(uri);
    const under = (folder: string, prefix: string) => {
      const start = decodeURIComponent(folder).replace(/\/?$/, "/");
      return path.startsWith(start) ? prefix + path.slice(start.length) : null;
    };
    return under(this.about.uri, "") ?? under(this.about.standardUri, STANDARD);
  }

  private uriOf(doc: Doc): string {
    const folder = doc.isStandard ? this.about.standardUri : this.about.uri;
    const parts = doc.name.replace(STANDARD, "").split("/").map(encodeURIComponent);
    return [folder.replace(/\/$/, ""), ...parts].join("/");
  }

  private async start(): Promise<void> {
    this.process = new Process<Message>(
      "language",
      (message) => this.hear(message),
      () => this.ended(),
    );
    const params = { processId: null, rootUri: this.about.uri, capabilities: CAPABILITIES };
    const answer = await this.request<Initialized>("initialize", params);
    if (!answer) return;
    this.tokenKinds = answer.capabilities.semanticTokensProvider.legend.tokenTypes;
    this.isReady = true;
    this.tell("initialized", {});
    if (this.board) this.tellBoard();
    for (const doc of this.shown) this.update(doc);
  }

  /** The next edit starts another, but not at once, lest a server that cannot start be hurried. */
  private ended(): void {
    this.isReady = false;
    this.versions.clear();
    this.pending.abandon();
    setTimeout(() => (this.process = null), RESTART_MS);
  }

  private update(doc: Doc): void {
    if (!this.shown.has(doc)) return;
    if (!this.process) void this.start();
    if (!this.isReady) return;
    const { text, language } = doc;
    const textDocument = { uri: this.uriOf(doc), version: (this.versions.get(doc) ?? 0) + 1 };
    if (this.versions.has(doc)) {
      this.tell("textDocument/didChange", { textDocument, contentChanges: [{ text }] });
    } else {
      const opened = { ...textDocument, languageId: language, text };
      this.tell("textDocument/didOpen", { textDocument: opened });
    }
    this.versions.set(doc, textDocument.version);
    this.told.emit(doc);
  }

  private tellBoard(): void {
    this.tell("workspace/didChangeConfiguration", { settings: { earl: { board: this.board } } });
  }

  private tell(method: string, params: object): void {
    this.process?.send({ jsonrpc: "2.0", method, params });
  }

  private request<T>(method: string, params: object): Promise<T | null> {
    return this.pending.add<T>((id) => this.process?.send({ jsonrpc: "2.0", id, method, params }));
  }

  private hear({ id, method, params, result, error }: Message): void {
    if (method === "textDocument/publishDiagnostics") this.publish(params as Published);
    else if (id === undefined) return;
    else if (method) this.process?.send({ jsonrpc: "2.0", id, result: null });
    else this.pending.answer(id, result, error?.message);
  }

  private publish({ uri, version, diagnostics }: Published): void {
    const name = this.nameOf(uri);
    const doc = name === null ? undefined : this.documents.find(name);
    if (!name || (doc && typeof version === "number" && version !== this.versions.get(doc))) return;
    const severities = ["error", "error", "warning"] as const;
    const found = diagnostics.map(({ range, message, severity }) => ({
      severity: severities[severity ?? 1] ?? ("info" as const),
      text: message,
      place: placeOf(name, range),
    }));
    this.findings.set(name, doc?.isStandard ? [] : found);
    if (doc) this.checked.emit(doc);
  }
}
