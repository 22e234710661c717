// The grammar's pane: its editor, and what the workbench finds in it.

import { call, coalesced, messageOf } from "./api.js";
import { List, button, find, make, prose } from "./dom.js";
import { Editor } from "./editor.js";

/** @import { Finding } from "./api.js" */
/** @import { Doc } from "./doc.js" */

/** Enough to colour a line of LBNF, a PEG or ANTLR. Each group is named for a class of tokens. */
const TOKENS =
  /(?<string>"(?:\\.|[^"\n])*"|'(?:\\.|[^'\n])*'|`[^`\n]*`)|(?<comment>--.*|\/\/.*|^[ \t]*#.*|\{-.*?-\})|(?<label>^[ \t]*\w+(?=\.|\s*<-))|(?<keyword>^[a-z]+(?= +[^\s:]))|(?<type>\b[a-z_]+:(?!:))/gm;

export class GrammarPane {
  editor = new Editor(find("grammar", HTMLElement), "Grammar");
  onChange = () => {};
  /** @type {(text: string) => void} Called when the user wants to see a text that has two trees. */
  onTry = () => {};

  #pane = find("grammar-pane", HTMLElement);
  #toggle = find("show-grammar", HTMLButtonElement);
  #entry = find("entry", HTMLInputElement);
  #count = find("finding-count", HTMLElement);
  #list = new List(find("findings", HTMLElement));
  /** The search for ambiguity takes seconds in a large grammar, so it waits for a pause, and for somebody to look. */
  #check = coalesced(async () => {
    const { doc } = this.editor;
    if (this.#pane.hidden) return;
    this.#count.textContent = "checking…";
    try {
      const { findings, count } = await call("check", this.current);
      if (doc === this.editor.doc) this.#show(doc, findings, count);
    } catch (error) {
      this.#count.textContent = "";
      this.#list.fail(messageOf(error));
    }
  }, 300);

  constructor() {
    const changed = () => {
      this.#colour();
      this.#check();
      this.onChange();
    };
    this.editor.onEdit = changed;
    this.editor.onScroll = () => this.#colour();
    this.#entry.addEventListener("input", changed);
    this.#toggle.addEventListener("click", () => this.setOpen(Boolean(this.#pane.hidden)));
  }

  get current() {
    return { source: this.editor.doc.text, entry: this.#entry.value.trim() };
  }

  /**
   * @param {string} source
   * @param {string} entry
   */
  load(source, entry) {
    this.#entry.value = entry;
    this.#list.show([], 0, "");
    this.editor.load(source);
  }

  /** @param {boolean} isOpen */
  setOpen(isOpen) {
    if (isOpen === !this.#pane.hidden) return;
    this.#pane.hidden = !isOpen;
    this.#toggle.ariaExpanded = String(isOpen);
    this.#check();
  }

  #colour() {
    const { start, end } = this.editor.visible(10);
    const marks = Array.from(
      this.editor.doc.text.slice(start, end).matchAll(TOKENS),
      ({ 0: text, index, groups = {} }) => {
        const name = Object.keys(groups).find((own) => groups[own] !== undefined);
        return { start: start + index, end: start + index + text.length, name: `t-${name}` };
      },
    );
    this.editor.mark("syntax", marks);
  }

  /**
   * @param {Doc} doc
   * @param {Finding[]} findings
   * @param {number} count
   */
  #show(doc, findings, count) {
    const placed = findings.map((finding) => {
      const line = doc.text.slice(doc.lines[finding.line] ?? doc.text.length, doc.lines[finding.line + 1]);
      const before = Array.from(line).slice(0, finding.character).join("");
      const start = (doc.lines[finding.line] ?? doc.text.length) + before.length;
      return { ...finding, start, end: start + (/^\S*/.exec(line.slice(before.length))?.[0].length ?? 0) };
    });
    const items = placed.map(({ severity, line, character, message, input, trees, start }) => {
      const jump = () => {
        this.editor.select(start);
        this.editor.focus();
      };
      const place = make("span", "place", `${line + 1}:${character + 1}`);
      const item = make("li", severity, button("jump", jump, place, prose(`${severity}: ${message}`)));
      if (input !== null) item.append(button("action", () => this.onTry(input), "try ", make("code", "", input)));
      item.append(...trees.map((tree) => make("code", "detail", tree)));
      return item;
    });
    const marked = placed.filter(({ severity }) => severity !== "note");
    this.editor.mark(
      "findings",
      marked.map(({ start, end, severity }) => ({ start, end, name: `m-${severity}` })),
    );
    this.#count.textContent = count ? count.toLocaleString("en") : "none";
    this.#list.show(items, count, "No mistake, useless symbol or ambiguity was found.");
  }
}
