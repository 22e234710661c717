// Joins the panes to each other and to the server. It knows nothing of how they are drawn.

import { Gone, call, coalesced, messageOf } from "./api.js";
import { Chunks } from "./chunks.js";
import { splitsCharacter } from "./doc.js";
import { List, button, counted, find, make, prose } from "./dom.js";
import { Editor } from "./editor.js";
import { GrammarPane } from "./grammar.js";
import { TreeView } from "./tree.js";

/** @import { Choice, Diagnostic, Match, Parsed } from "./api.js" */
/** @import { Doc, Range, Span } from "./doc.js" */

/** A text of up to this length gets its whole tree. A longer one gets that of the rows on screen, and of some more. */
const WHOLE = 4000;
const MORE_ROWS = 12;

const grammar = new GrammarPane();
const editor = new Editor(find("text", HTMLElement), "Text");
const treeElement = find("tree", HTMLElement);
const tree = new TreeView(treeElement);
const chunks = new Chunks(find("chunks", HTMLElement), find("work", HTMLElement));
const [errors, matches] = ["errors", "matches"].map((id) => new List(find(id, HTMLElement)));
const [names, soughtKind] = ["name", "sought-kind"].map((id) => find(id, HTMLSelectElement));
const [sought, symbols, file] = ["sought", "symbols", "file"].map((id) => find(id, HTMLInputElement));

/** @type {{ doc: Doc, version: string, errors: Diagnostic[] } | null} What the server last parsed with this grammar. */
let known = null;
/** How much of that text's start and end is still in the editor. */
let same = { head: 0, tail: 0 };
/** How often the grammar has changed. */
let generation = 0;
/** @type {Range | null} What the tree is of. */
let viewed = null;
/** @type {Map<string, { source: string, text: string, pattern: string, entry: string }>} The work in other grammars. */
const drafts = new Map();
let currentName = "";

/**
 * @param {string} id
 * @param {string} text
 */
function say(id, text) {
  find(id, HTMLElement).replaceChildren(...prose(text).childNodes);
}

/** @returns {Range} */
function wantedRange() {
  const { length } = editor.doc.text;
  return length <= WHOLE ? { start: 0, end: length } : editor.visible(MORE_ROWS);
}

/** Sends the text, or only what has changed in it. */
const parse = coalesced(async () => {
  const [{ doc }, base, { head, tail }, own] = [editor, known, same, generation];
  if (base?.doc === doc) return;
  same = { head: doc.text.length, tail: doc.text.length };
  try {
    const whole = () => call("parse", { ...grammar.current, text: doc.text });
    const span = base?.doc.span({ start: head, end: Math.max(base.doc.text.length - tail, head) });
    const text = doc.text.slice(head, Math.max(doc.text.length - tail, head));
    const edited = base && span && call("edit", { version: base.version, span, text });
    const parsed = await (edited?.catch((error) => (error instanceof Gone ? whole() : Promise.reject(error))) ??
      whole());
    if (own !== generation) return;
    known = { doc, version: parsed.version, errors: parsed.errors };
    showParsed(doc, parsed);
    view();
    search();
  } catch (error) {
    if (own === generation) showFailure(error);
  }
});

const view = coalesced(async () => {
  const [base, range] = [known, wantedRange()];
  if (base?.doc !== editor.doc) return;
  const { doc, version } = base;
  try {
    const { classes, rows, isCut } = await call("view", { version, span: doc.span(range) });
    if (base !== known || doc !== editor.doc) return;
    viewed = range;
    editor.mark(
      "syntax",
      classes.map(({ span, name }) => ({ ...doc.range(span), name: `t-${name}` })),
    );
    tree.show(rows.map((row) => ({ ...row, ...doc.range(row.span) })));
    treeElement.classList.remove("is-stale");
    const [first, , last] = doc.span(range);
    const extent = range.end - range.start < doc.text.length ? `of lines ${first + 1} to ${last + 1}` : "";
    say("extent", isCut ? `${extent} (its first ${counted(rows.length, "row")})` : extent);
    if (document.activeElement !== treeElement) followCaret();
  } catch (error) {
    if (error instanceof Gone) startAgain();
    else if (base === known) showFailure(error);
  }
});

const search = coalesced(async () => {
  const [base, source, query] = [known, sought.value.toWellFormed(), soughtKind.value === "Query"];
  sought.placeholder = query ? "(Call) @call" : "f($A, $$$REST)";
  if (base?.doc !== editor.doc) return;
  const { doc, version } = base;
  const hint = query
    ? "A query is a tree: `(Label field: (_) @name)` matches such nodes, and captures that child."
    : "A pattern is code, in which `$A` stands for one node and `$$$A` for any number.";
  try {
    const span = doc.span(wantedRange());
    const found = source.trim() ? await call("search", { version, span, source, query }) : null;
    if (base !== known || doc !== editor.doc) return;
    editor.mark("matches", found?.marked.map((own) => ({ ...doc.range(own), name: "m-match" })) ?? []);
    matches.show(found?.matches.map((match) => matchItem(doc, match)) ?? [], found?.count ?? 0, hint);
    say("match-count", found ? counted(found.count, "match", "matches") : "");
  } catch (error) {
    if (error instanceof Gone) return startAgain();
    editor.mark("matches", []);
    matches.fail(messageOf(error));
    say("match-count", "");
  }
}, 100);

function startAgain() {
  [known, generation] = [null, generation + 1];
  parse();
}

/**
 * @param {Doc} doc
 * @param {Parsed} parsed
 */
function showParsed(doc, parsed) {
  chunks.show(parsed);
  say("size", `${counted(doc.lines.length, "line")}, ${counted(parsed.bytes, "byte")}`);
  say("error-count", parsed.errorCount ? parsed.errorCount.toLocaleString("en") : "none");
  errors.show(
    parsed.errors.map((error) => errorItem(doc, error)),
    parsed.errorCount,
    "Delete a bracket or a comma to see a repair.",
  );
  if (doc === editor.doc)
    editor.mark(
      "errors",
      parsed.errors.map(({ span }) => ({ ...doc.range(span), name: "m-error" })),
    );
}

/** @param {unknown} error */
function showFailure(error) {
  known = null;
  errors.fail(messageOf(error));
  matches.show([], 0, "");
  for (const id of ["error-count", "match-count"]) say(id, "");
  for (const layer of ["errors", "matches", "node"]) editor.mark(layer, []);
  treeElement.classList.add("is-stale");
}

/**
 * A button that selects some text.
 * @param {Doc} doc
 * @param {Span} span
 * @param {Node} content
 */
function jump(doc, span, content) {
  return button(
    "jump",
    () => doc === editor.doc && selectText(doc.range(span)),
    make("span", "place", doc.place(span)),
    content,
  );
}

/**
 * @param {Doc} doc
 * @param {Diagnostic} error
 */
function errorItem(doc, error) {
  const item = make("li", "error", jump(doc, error.span, prose(error.message)));
  if (error.fix) item.append(button("action", () => applyFix(doc, error), prose(error.fix.title)));
  if (error.related) item.append(jump(doc, error.related.span, prose(error.related.message)));
  return item;
}

/**
 * @param {Doc} doc
 * @param {Match} match
 */
function matchItem(doc, { span, text, captures }) {
  const sign = soughtKind.value === "Query" ? "@" : "$";
  const parts = captures.flatMap((capture) => [make("span", "capture", `${sign}${capture.name} `), capture.text]);
  return make("li", "", jump(doc, span, make("code", "", text, ...parts)));
}

/**
 * @param {Doc} doc
 * @param {Diagnostic | undefined} error
 */
function applyFix(doc, error) {
  if (doc !== editor.doc || !error?.fix) return;
  editor.edit({ ...doc.range(error.fix.span), text: error.fix.text });
  editor.focus();
}

/** Applies the fix that is nearest to the caret. */
function fixNearest() {
  if (!known) return;
  const { doc } = known;
  /** @param {Diagnostic} error */
  const distance = (error) => Math.abs(doc.range(error.span).start - editor.selection.start);
  applyFix(doc, known.errors.filter((error) => error.fix).sort((a, b) => distance(a) - distance(b))[0]);
}

/** @param {Range} range */
function selectText({ start, end }) {
  editor.select(end, start);
  editor.focus();
  followCaret();
}

/** Shows the caret's place in the tree, or the top of the screen if the caret is out of sight. */
function followCaret() {
  const [screen, { selection }] = [editor.visible(0), editor];
  if (selection.start <= screen.end && screen.start <= selection.end) tree.follow(selection);
  else tree.scrollTo(screen.start);
  // To mark a long comment, or the node around some blank space, would only distract.
  markNode(/[\n…]/.test(tree.chosen?.text ?? "\n") ? undefined : tree.chosen);
}

/** @param {Range | undefined} range */
function markNode(range) {
  editor.mark("node", range ? [{ start: range.start, end: range.end, name: "m-node" }] : []);
}

/** @param {Choice & { entry: string }} choice */
function load({ name, source, text, pattern, entry }) {
  names.value = currentName = name;
  [soughtKind.value, sought.value] = pattern.startsWith("?") ? ["Query", pattern.slice(1)] : ["Pattern", pattern];
  grammar.load(source, entry);
  editor.load(text);
}

async function chooseGrammar() {
  const name = names.value;
  const choice = drafts.get(name) ?? { ...(await call("choose", { name })), entry: "" };
  if (name !== names.value) return;
  const pattern = (soughtKind.value === "Query" ? "?" : "") + sought.value;
  drafts.set(currentName, { ...grammar.current, text: editor.doc.text, pattern });
  load({ ...choice, name });
}

function connectPanes() {
  editor.gutter = (row) => chunks.gutter(row);
  editor.onEdit = ({ start, end }, oldLength) => {
    same = { head: Math.min(same.head, start), tail: Math.min(same.tail, oldLength - end) };
    parse();
  };
  editor.onSelect = followCaret;
  editor.onScroll = () => {
    const { start, end } = editor.visible(MORE_ROWS / 3);
    if (viewed && viewed.start <= start && end <= viewed.end) return;
    view();
    search();
  };
  tree.onChoose = (item) => {
    if (known?.doc !== editor.doc) return;
    // The ancestors of what is on screen may begin far above it, and going there would lose the place.
    if (item.start >= (viewed?.start ?? 0)) editor.select(item.start);
    markNode(item);
  };
  tree.onOpen = (item) => known?.doc === editor.doc && selectText(item);
  chunks.onChoose = (offset) => {
    const start = Math.min(offset, editor.doc.text.length) - Number(splitsCharacter(editor.doc.text, offset));
    selectText({ start, end: start });
  };
  grammar.onChange = startAgain;
  grammar.onTry = (text) => editor.load(text);
}

function connectControls() {
  names.addEventListener("change", () => chooseGrammar().catch((error) => say("trouble", messageOf(error))));
  sought.addEventListener("input", search);
  soughtKind.addEventListener("change", search);
  symbols.addEventListener("change", () => tree.show(undefined, symbols.checked));
  find("open", HTMLButtonElement).addEventListener("click", () => file.click());
  find("theme", HTMLButtonElement).addEventListener("click", () => {
    const root = document.documentElement;
    const isDark = root.className ? root.className === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    root.className = isDark ? "light" : "dark";
  });
  addEventListener("keydown", (event) => {
    const pane =
      event.altKey &&
      !event.ctrlKey &&
      [grammar.editor, editor, treeElement, sought][Number(/^Digit(\d)$/.exec(event.code)?.[1]) - 1];
    if (pane === grammar.editor) grammar.setOpen(true);
    if (pane) pane.focus();
    else if ((event.ctrlKey || event.metaKey) && event.key === ".") fixNearest();
    else return;
    event.preventDefault();
  });
}

connectPanes();
connectControls();
try {
  const opening = await call("open", {});
  const isOwn = !opening.names.includes(opening.first.name);
  names.append(...[...(isOwn ? [opening.first.name] : []), ...opening.names].map((name) => new Option(name, name)));
  file.addEventListener("change", async () => {
    const chosen = file.files?.[0];
    const isTooLong = chosen && chosen.size > opening.maxBytes;
    say("trouble", isTooLong ? `${chosen.name} has more than ${counted(opening.maxBytes, "byte")}.` : "");
    if (chosen && !isTooLong) editor.load(await chosen.text());
    file.value = "";
  });
  load({ ...opening.first, entry: opening.entry ?? "" });
  grammar.setOpen(isOwn);
  editor.focus();
} catch (error) {
  say("trouble", messageOf(error));
}
