// The editor and its tabs. Every loaded document has a state, with its history, tab or no tab.

import {
  defaultKeymap,
  history,
  historyKeymap,
  indentWithTab,
  isolateHistory,
  undoDepth,
} from "@codemirror/commands";
import { bracketMatching, indentUnit } from "@codemirror/language";
import { highlightSelectionMatches, search, searchKeymap } from "@codemirror/search";
import {
  EditorState,
  type Extension,
  type StateCommand,
  type Transaction,
  type TransactionSpec,
} from "@codemirror/state";
import {
  drawSelection,
  EditorView,
  highlightActiveLine,
  highlightActiveLineGutter,
  highlightSpecialChars,
  keymap,
  lineNumbers,
  tooltips,
} from "@codemirror/view";

import { baseName, type Doc, type Documents } from "../documents";
import { el, fill } from "../dom";
import type { Place } from "../findings";
import { iconButton } from "../icons";
import { Signal } from "../signal";
import { arrowBetweenTabs } from "../widgets";
import { debuggerMarks, gutterClicks, spanOf } from "./marks";

const BASICS: Extension = [
  history(),
  drawSelection(),
  highlightSpecialChars(),
  highlightActiveLine(),
  highlightActiveLineGutter(),
  highlightSelectionMatches({ minSelectionLength: 2 }),
  bracketMatching(),
  search({ top: true }),
  tooltips({ parent: document.body }),
  indentUnit.of("    "),
  EditorState.allowMultipleSelections.of(true),
  EditorView.lineWrapping,
  keymap.of([...defaultKeymap, ...searchKeymap, ...historyKeymap, indentWithTab]),
];

export class Editor {
  /** More for each document's state. */
  readonly extensions: ((doc: Doc) => Extension)[] = [];
  /** The user has picked this document's tab, or closed the one before it. */
  readonly picked = new Signal<Doc>();
  /** Another document is in view, or the cursor has moved. */
  readonly moved = new Signal();
  readonly breakpointsChanged = new Signal<Doc>();
  readonly tabOpened = new Signal<Doc>();
  readonly tabClosed = new Signal<Doc>();
  /** Room beside the tabs. */
  readonly tools = el("div", { className: "tools" });
  active: Doc | null = null;
  private browsed: Doc | null = null;
  private readonly states = new Map<Doc, EditorState>();
  private readonly scrolls = new Map<Doc, ReturnType<EditorView["scrollSnapshot"]>>();
  private readonly tabs: Doc[] = [];
  private readonly tabList = el("div", { className: "tabs", role: "tablist" });
  private readonly view = new EditorView({
    dispatchTransactions: (transactions) => this.active && this.apply(this.active, transactions),
  });
  private readonly page = el("div", { className: "text" }, this.view.dom);

  constructor(
    slot: HTMLElement,
    private readonly documents: Documents,
    private readonly welcome: HTMLElement,
  ) {
    slot.append(
      el("div", { className: "bar tabbed" }, this.tabList, this.tools),
      this.page,
      welcome,
    );
    arrowBetweenTabs(this.tabList);
    new ResizeObserver(() => this.revealTab()).observe(this.tabList);
    this.tabList.onwheel = (event) => this.tabList.scrollBy(event.deltaY, 0);
    documents.loaded.on((doc) => this.states.set(doc, this.newState(doc)));
    documents.edited.on((doc) => this.follow(doc));
    documents.settled.on(() => this.drawTabs());
    this.drawTabs();
  }

  stateOf(doc: Doc): EditorState {
    const state = this.states.get(doc);
    if (!state) throw new Error(`${doc.name} is not loaded`);
    return state;
  }

  dispatch(doc: Doc, spec: TransactionSpec): void {
    this.apply(doc, [this.stateOf(doc).update(spec)]);
  }

  command(doc: Doc, command: StateCommand): void {
    command({ state: this.stateOf(doc), dispatch: (each) => this.apply(doc, [each]) });
  }

  async open(name: string): Promise<Doc> {
    const doc = await this.documents.open(name);
    this.show(doc);
    return doc;
  }

  /** Put the cursor there. */
  async goTo(place: Place): Promise<void> {
    const doc = await this.open(place.name);
    const { from, to } = spanOf(this.stateOf(doc).doc, place);
    const effects = EditorView.scrollIntoView(from, { y: "center" });
    this.dispatch(doc, { selection: { anchor: from, head: to }, effects });
    this.focus();
  }

  /** Looking through the examples leaves no tabs behind, but those of the ones that were edited. */
  async browse(name: string): Promise<Doc> {
    const doc = await this.open(name);
    const last = this.browsed;
    this.browsed = doc;
    if (last && last !== doc && !undoDepth(this.stateOf(last))) this.close(last);
    return doc;
  }

  focus(): void {
    this.view.focus();
  }

  private show(doc: Doc | null): void {
    if (doc === this.active) return;
    if (this.active) this.scrolls.set(this.active, this.view.scrollSnapshot());
    if (doc && !this.tabs.includes(doc)) {
      this.tabs.push(doc);
      this.tabOpened.emit(doc);
    }
    this.active = doc;
    this.drawTabs();
    if (doc) {
      this.view.setState(this.stateOf(doc));
      this.view.dispatch({ effects: this.scrolls.get(doc) ?? EditorView.scrollIntoView(0) });
    }
    this.moved.emit();
  }

  private pick(doc: Doc | null): void {
    this.show(doc);
    if (doc) this.picked.emit(doc);
  }

  private close(doc: Doc): void {
    const place = this.tabs.indexOf(doc);
    if (place < 0) return;
    this.tabs.splice(place, 1);
    this.tabClosed.emit(doc);
    if (doc === this.active) this.pick(this.tabs[place] ?? this.tabs.at(-1) ?? null);
    this.drawTabs();
  }

  private newState(doc: Doc): EditorState {
    return EditorState.create({
      doc: doc.text,
      extensions: [
        this.extensions.map((make) => make(doc)),
        doc.language ? debuggerMarks : [],
        lineNumbers(doc.language ? { domEventHandlers: gutterClicks } : {}),
        EditorState.readOnly.of(doc.isStandard),
        EditorView.contentAttributes.of({ "aria-label": doc.name }),
        BASICS,
      ],
    });
  }

  private apply(doc: Doc, transactions: readonly Transaction[]): void {
    const state = transactions.at(-1)?.state;
    if (!state) return;
    this.states.set(doc, state);
    if (doc === this.active) this.view.update(transactions);
    const isEdit = transactions.some((each) => each.docChanged);
    if (isEdit) this.documents.edit(doc, state.doc.toString());
    if (isEdit || transactions.some((each) => each.selection)) this.moved.emit();
    if (transactions.some((each) => each.isUserEvent("breakpoint"))) {
      this.breakpointsChanged.emit(doc);
    }
  }

  /** Take up a change from elsewhere. Only what differs is replaced, so marks and cursor stay. */
  private follow(doc: Doc): void {
    const [old, { text }] = [this.stateOf(doc).doc.toString(), doc];
    if (old === text) return;
    const most = Math.min(old.length, text.length);
    let [head, tail] = [0, 0];
    while (head < most && old[head] === text[head]) head++;
    while (head + tail < most && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
    this.dispatch(doc, {
      changes: { from: head, to: old.length - tail, insert: text.slice(head, text.length - tail) },
      annotations: isolateHistory.of("full"),
    });
  }

  private revealTab(): void {
    const tab = this.tabList.querySelector("[aria-selected=true]")?.parentElement;
    tab?.scrollIntoView({ block: "nearest" });
  }

  private drawTabs(): void {
    const tabs = this.tabs.map((doc) => {
      const isActive = doc === this.active;
      const tab = el("button", { role: "tab", title: doc.name }, baseName(doc.name));
      Object.assign(tab, { ariaSelected: String(isActive), tabIndex: isActive ? 0 : -1 });
      tab.onclick = () => this.pick(doc);
      const close = iconButton("close", `Close ${baseName(doc.name)}`, () => this.close(doc));
      close.tabIndex = tab.tabIndex;
      return el("div", { className: doc.trouble ? "tab unsaved" : "tab" }, tab, close);
    });
    fill(this.tabList, ...tabs);
    this.revealTab();
    this.page.hidden = !this.active;
    this.welcome.hidden = !!this.active;
  }
}
