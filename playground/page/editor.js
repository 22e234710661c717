// A text editor whose cost follows the screen and not the text. A textarea with a megabyte in it takes a tenth of a
// second for each keystroke, so this one holds only a window of rows around those on screen. The browser does the
// typing and the moving within the window; the selection, the clipboard and undo are kept here, for the whole text.

import { Doc, floorIndex, normalized, splitsCharacter } from "./doc.js";
import { ROW, make, reconcile } from "./dom.js";
import { paint } from "./paint.js";

/** @import { Range } from "./doc.js" */
/** @import { Mark } from "./paint.js" */
/** @typedef {Range & { text: string }} Edit */

/** How many rows the window has above and below the screen. */
const MARGIN = 60;
/** Edits that follow each other within this many milliseconds are undone together. */
const BURST = 500;

export class Editor {
  doc = new Doc("");
  /** @type {(edit: Edit, oldLength: number) => void} */
  onEdit = () => {};
  /** @type {(selection: Range) => void} Called when the user moves the selection. */
  onSelect = () => {};
  onScroll = () => {};
  /** @type {(row: Range) => string} */
  gutter = () => "";

  #scroller;
  #input = make("textarea", "");
  #painted = make("div", "rows");
  #sheet = make("div", "sheet", this.#painted, this.#input);
  /** @type {Map<string, Mark[]>} */
  #marks = new Map();
  /** The rows in the textarea, its value, and where each of them starts in that. */
  #window = { start: 0, end: 1, value: "", starts: [0] };
  /** The selection's anchor and head in the text, and what the textarea was last known to have of them. */
  #selection = [0, 0];
  #shown = [0, 0];
  /** @type {{ undo: Edit[][], redo: Edit[][], at: number }} */
  #history = { undo: [], redo: [], at: 0 };
  /** Replacing the textarea's value would end a drag or an input method's composition. */
  #isHeld = false;
  #frame = 0;

  /**
   * @param {HTMLElement} scroller
   * @param {string} label
   */
  constructor(scroller, label) {
    const input = this.#input;
    this.#scroller = scroller;
    Object.assign(input, {
      ariaLabel: label,
      wrap: "off",
      spellcheck: false,
      autocapitalize: "off",
      autocomplete: "off",
    });
    this.#painted.ariaHidden = "true";
    scroller.tabIndex = -1;
    scroller.append(this.#sheet);
    const scrolled = () => {
      this.#readSelection();
      this.#layOut(false);
      this.onScroll();
    };
    const release = () => {
      if (!this.#isHeld) return;
      this.#isHeld = false;
      this.#readSelection();
      this.#layOut(false);
    };
    scroller.addEventListener("scroll", scrolled);
    new ResizeObserver(scrolled).observe(scroller);
    input.addEventListener("scroll", () => input.scrollTo(0, 0));
    input.addEventListener("selectionchange", () => this.#readSelection());
    input.addEventListener("keydown", (event) => this.#press(event));
    input.addEventListener("beforeinput", (event) => this.#beforeInput(event));
    input.addEventListener("input", (event) => this.#readInput(event));
    input.addEventListener("compositionstart", () => (this.#isHeld = true));
    input.addEventListener("compositionend", release);
    input.addEventListener("mousedown", (event) => {
      this.#isHeld = event.button === 0;
      if (this.#isHeld && !event.shiftKey) this.#shown = [-1, -1];
    });
    addEventListener("mouseup", release);
    for (const name of /** @type {const} */ (["copy", "cut", "paste"])) {
      input.addEventListener(name, (event) => this.#useClipboard(event));
    }
  }

  /** @returns {Range} */
  get selection() {
    return { start: Math.min(...this.#selection), end: Math.max(...this.#selection) };
  }

  /**
   * The text on screen, with so many more rows on each side.
   * @param {number} more
   * @returns {Range}
   */
  visible(more) {
    const { start, end } = this.#rowsOnScreen(more);
    return { start: this.doc.rowStart(start), end: this.doc.rowStart(end) };
  }

  focus() {
    this.#input.focus({ preventScroll: true });
  }

  /**
   * Replaces the whole text. Undo brings the old one back.
   * @param {string} text
   */
  load(text) {
    const isFirst = this.doc.text === "";
    this.#marks.clear();
    this.#apply({ start: 0, end: this.doc.text.length, text: normalized(text) }, isFirst ? [] : this.#newGroup(), 0);
    this.#history.at = 0;
  }

  /** @param {Edit} edit */
  edit(edit) {
    const { undo, at } = this.#history;
    this.#apply(edit, (performance.now() - at < BURST && undo.at(-1)) || this.#newGroup());
    this.#history.at = performance.now();
  }

  /**
   * @param {number} anchor
   * @param {number} head It is scrolled into view.
   */
  select(anchor, head = anchor) {
    this.#selection = [anchor, head];
    this.#reveal(head);
    this.#layOut(true);
    this.#revealColumn(head);
  }

  /**
   * Replaces the marks of a layer. They move with the text until they are replaced again.
   * @param {string} layer
   * @param {Mark[]} marks
   */
  mark(layer, marks) {
    this.#marks.set(layer, marks);
    this.repaint();
  }

  repaint() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      const rows = this.#rowsOnScreen(10);
      this.#frame = 0;
      this.#painted.style.top = `${rows.start * ROW}px`;
      reconcile(this.#painted, paint(this.doc, rows, [...this.#marks.values()], this.gutter));
    });
  }

  #newGroup() {
    /** @type {Edit[]} */
    const group = [];
    this.#history.undo.push(group);
    this.#history.redo = [];
    return group;
  }

  /**
   * @param {Edit} edit
   * @param {Edit[]} inverses Gets the edit that undoes it.
   */
  #apply(edit, inverses, caret = edit.start + edit.text.length) {
    const [{ start, end, text }, old] = [edit, this.doc.text];
    inverses.push({ start, end: start + text.length, text: old.slice(start, end) });
    this.doc = new Doc(old.slice(0, start) + text + old.slice(end));
    /** @param {number} offset */
    const moved = (offset) => (offset >= end ? offset + text.length - (end - start) : Math.min(offset, start));
    for (const mark of [...this.#marks.values()].flat())
      Object.assign(mark, { start: moved(mark.start), end: moved(mark.end) });
    this.select(caret);
    this.onEdit(edit, old.length);
  }

  /** @param {boolean} isRedo */
  #undo(isRedo) {
    const { undo, redo } = this.#history;
    const [edits, inverses] = [(isRedo ? redo : undo).pop(), /** @type {Edit[]} */ ([])];
    if (!edits) return;
    for (const edit of edits.toReversed()) this.#apply(edit, inverses);
    (isRedo ? undo : redo).push(inverses);
    this.#history.at = 0;
  }

  /**
   * @param {number} more
   * @returns {Range}
   */
  #rowsOnScreen(more) {
    const { scrollTop, clientHeight } = this.#scroller;
    const end = Math.min(Math.ceil((scrollTop + clientHeight) / ROW) + more, this.doc.rows.length);
    return { start: Math.max(Math.min(Math.floor(scrollTop / ROW) - more, end - 1), 0), end };
  }

  /** @param {number} offset */
  #reveal(offset) {
    const [scroller, top] = [this.#scroller, floorIndex(this.doc.rows, offset) * ROW];
    this.#sheet.style.height = `${(this.doc.rows.length + 1) * ROW}px`;
    const beyond =
      top < scroller.scrollTop
        ? top - scroller.scrollTop
        : Math.max(top + ROW - scroller.scrollTop - scroller.clientHeight, 0);
    if (Math.abs(beyond) > 3 * ROW) scroller.scrollTop = top - scroller.clientHeight / 3;
    else if (beyond) scroller.scrollTop += beyond;
  }

  /** @param {number} offset */
  #revealColumn(offset) {
    const [scroller, before] = [
      this.#scroller,
      this.doc.text.slice(this.doc.rowStart(floorIndex(this.doc.rows, offset)), offset),
    ];
    const probe = make("div", "", make("span", "line-number"), make("code", "", before));
    this.#painted.append(probe);
    const [gutter, width] = [...probe.children].map((part) => part.getBoundingClientRect().width);
    probe.remove();
    scroller.scrollLeft = Math.min(
      Math.max(scroller.scrollLeft, gutter + width + 40 - scroller.clientWidth),
      Math.max(width - 40, 0),
    );
  }

  /**
   * Moves the window if the screen is near its edge.
   * @param {boolean} hasChanged Whether the text or the selection has.
   */
  #layOut(hasChanged) {
    this.repaint();
    const [{ doc }, input, near] = [this, this.#input, this.#rowsOnScreen(MARGIN / 3)];
    const isNearEdge = near.start < this.#window.start || near.end > this.#window.end;
    if (!hasChanged && (this.#isHeld || !isNearEdge)) return;
    const wanted = this.#rowsOnScreen(MARGIN);
    const { start, end } =
      this.#isHeld && !isNearEdge
        ? { start: this.#window.start, end: Math.min(this.#window.end, doc.rows.length) }
        : wanted;
    const rows = Array.from({ length: end - start }, (_, index) => doc.rowText(start + index));
    const [value, starts] = [rows.join("\n"), [0]];
    for (const row of rows.slice(0, -1)) starts.push(starts[starts.length - 1] + row.length + 1);
    this.#window = { start, end, value, starts };
    if (input.value !== value) input.value = value;

    // A tab or a wide character takes at most four columns. Too much room does no harm.
    const columns = Math.max(...rows.map((row) => row.length + 3 * (row.match(/[^ -~]/g)?.length ?? 0)));
    this.#scroller.style.setProperty("--digits", String(Math.max(String(doc.lines.length).length, 2)));
    this.#sheet.style.width = `calc(var(--gutter) + ${columns + 4}ch)`;
    Object.assign(input.style, { top: `${start * ROW}px`, height: `${(rows.length + 1) * ROW}px` });
    input.classList.toggle("is-window", rows.length < doc.rows.length);

    const [anchor, head] = (this.#shown = this.#selection.map((offset) => this.#toInput(offset)));
    const [first, last] = [Math.min(anchor, head), Math.max(anchor, head)];
    if (input.selectionStart !== first || input.selectionEnd !== last || first !== last) {
      input.setSelectionRange(first, last, head < anchor ? "backward" : "forward");
    }
    input.classList.toggle("is-away", this.#fromInput(head) !== this.#selection[1]);
  }

  /** @param {number} offset In the text. One outside the window gives the nearer edge. */
  #toInput(offset) {
    const [{ start, end, value, starts }, row] = [this.#window, floorIndex(this.doc.rows, offset)];
    return row < start ? 0 : row >= end ? value.length : starts[row - start] + offset - this.doc.rowStart(row);
  }

  /** @param {number} offset In the textarea. */
  #fromInput(offset) {
    const { start, starts } = this.#window;
    const index = floorIndex(starts, offset);
    return this.doc.rowStart(start + index) + offset - starts[index];
  }

  /** An end of the selection that the user has not moved keeps its place, which may be outside the window. */
  #readSelection() {
    const { selectionStart, selectionEnd, selectionDirection, value } = this.#input;
    const now = selectionDirection === "backward" ? [selectionEnd, selectionStart] : [selectionStart, selectionEnd];
    if (value !== this.#window.value || now.every((offset, index) => offset === this.#shown[index])) return;
    this.#selection = now.map((offset) => this.#selection[this.#shown.indexOf(offset)] ?? this.#fromInput(offset));
    this.#shown = now;
    this.#input.classList.remove("is-away");
    this.onSelect(this.selection);
  }

  /** Brings the window back to the caret, if the user has scrolled away from it. */
  #returnToCaret() {
    this.#readSelection();
    const [anchor, head] = this.#selection;
    if (this.#fromInput(this.#shown[1]) !== head) this.select(anchor, head);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.isComposing || event.altKey) return;
    this.#readSelection();
    const [{ doc }, [anchor, head]] = [this, this.#selection];
    const key = event.ctrlKey || event.metaKey ? `^${event.key.toLowerCase()}` : event.key;
    const row = floorIndex(doc.rows, head);
    /** @param {number} offset */
    const go = (offset) => {
      this.select(event.shiftKey ? anchor : offset, offset);
      this.onSelect(this.selection);
    };
    if (key === "^a") {
      this.#selection = [0, doc.text.length];
      this.#layOut(true);
    } else if (key === "^z" || key === "^y") {
      this.#undo(event.shiftKey || key === "^y");
    } else if (key === "^home" || (event.metaKey && key === "^arrowup")) {
      go(0);
    } else if (key === "^end" || (event.metaKey && key === "^arrowdown")) {
      go(doc.text.length);
    } else if (key === "PageUp" || key === "PageDown") {
      const rows = Math.floor(this.#scroller.clientHeight / ROW - 1) * (key === "PageUp" ? -1 : 1);
      this.#scroller.scrollTop += rows * ROW;
      go(doc.rowStart(row + rows));
    } else if (key === "Enter") {
      const { start } = this.selection;
      const line = doc.text.slice(doc.lines[floorIndex(doc.lines, start)], start);
      this.edit({ ...this.selection, text: `\n${/^[ \t]*/.exec(line)?.[0]}` });
    } else {
      if (/arrow|home|end|backspace|delete|^.$/i.test(key)) this.#returnToCaret();
      return;
    }
    event.preventDefault();
  }

  /** @param {InputEvent} event */
  #beforeInput(event) {
    if (event.inputType.startsWith("history") || /Dr(op|ag)$/.test(event.inputType)) {
      event.preventDefault();
      if (event.inputType.startsWith("history")) this.#undo(event.inputType === "historyRedo");
    } else if (!event.isComposing) {
      this.#returnToCaret();
    }
  }

  /**
   * Finds what the browser has changed in the textarea, and makes the same change to the text.
   * @param {Event} event
   */
  #readInput(event) {
    const [old, { value, selectionEnd }] = [this.#window.value, this.#input];
    const [first, last] = [Math.min(...this.#shown), Math.max(...this.#shown)];
    // What follows the caret is unchanged, and so is what comes before both the old selection and the first difference.
    let [head, tail] = [0, 0];
    const mostTail = Math.min(value.length - selectionEnd, old.length - last);
    while (tail < mostTail && old[old.length - 1 - tail] === value[value.length - 1 - tail]) tail++;
    while (head < Math.min(first, value.length - tail) && old[head] === value[head]) head++;
    head -= Number(splitsCharacter(old, head));
    const edit = {
      start: this.#fromInput(head),
      end: this.#fromInput(old.length - tail),
      text: normalized(value.slice(head, value.length - tail)),
    };
    if (first !== last) {
      Object.assign(edit, {
        start: Math.min(edit.start, this.selection.start),
        end: Math.max(edit.end, this.selection.end),
      });
    } else if (edit.start === edit.end && value.length < old.length && event instanceof InputEvent) {
      // Only the break between two rows of one line has gone, and the text has no such character.
      if (event.inputType.endsWith("Forward")) edit.end += 1 + Number(splitsCharacter(this.doc.text, edit.end + 1));
      else edit.start -= 1 + Number(splitsCharacter(this.doc.text, edit.start - 1));
    }
    this.edit(edit);
  }

  /** @param {ClipboardEvent} event */
  #useClipboard(event) {
    this.#readSelection();
    const [{ start, end }, data] = [this.selection, event.clipboardData];
    if (!data || (event.type !== "paste" && start === end)) return;
    event.preventDefault();
    if (event.type !== "paste") data.setData("text/plain", this.doc.text.slice(start, end));
    if (event.type !== "copy")
      this.edit({ start, end, text: event.type === "cut" ? "" : normalized(data.getData("text/plain")) });
  }
}
