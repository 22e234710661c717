// Shows a syntax tree as rows, of which only those on screen are elements. It knows nothing of the editor.

import { ROW, make, reconcile } from "./dom.js";

/** @import { Row } from "./api.js" */
/** @import { Range } from "./doc.js" */
/** @typedef {Row & Range} Item */

/** Indentation stops growing here. */
const MAX_DEPTH = 60;

/**
 * What tells an item from the others, in the next tree as well.
 * @param {Item} item
 */
function keyOf({ depth, start, label }) {
  return `${depth} ${start} ${label}`;
}

/** @param {Item} item */
function rowOf({ depth, kind, label, field, text }) {
  const row = make("div", "", make("span", "twist"));
  const isSpelled = kind === "symbol" && !/^[A-Z][a-z]/.test(label);
  if (field !== null) row.append(make("span", "field", `${field}:`));
  row.append(
    make("span", `k-${kind}`, kind === "missing" ? `missing ${label}` : isSpelled ? JSON.stringify(label) : label),
  );
  if (text !== null) row.append(make("span", kind === "trivia" ? "k-trivia" : "", text.replaceAll("\n", "↵")));
  row.style.setProperty("--depth", String(Math.min(depth, MAX_DEPTH)));
  return row;
}

export class TreeView {
  /** @type {(item: Item) => void} Called when the user moves to an item. */
  onChoose = () => {};
  /** @type {(item: Item) => void} Called when the user wants to edit an item's text. */
  onOpen = () => {};

  #scroller;
  #rows = make("div", "rows");
  #sheet = make("div", "sheet", this.#rows);
  /** @type {Item[]} */
  #all = [];
  /** @type {Item[]} Those that are not hidden or folded away. */
  #shown = [];
  /** @type {Set<string>} */
  #folded = new Set();
  #chosen = -1;
  #hasSymbols = false;

  /** @param {HTMLElement} scroller */
  constructor(scroller) {
    this.#scroller = scroller;
    this.#rows.role = this.#sheet.role = "none";
    scroller.append(this.#sheet);
    scroller.addEventListener("scroll", () => this.#draw());
    new ResizeObserver(() => this.#draw()).observe(scroller);
    scroller.addEventListener("keydown", (event) => this.#press(event));
    // The rows are replaced when one is chosen, so the browser would see no click on them.
    scroller.addEventListener("mousedown", (event) => {
      if (!(event.target instanceof Element) || !event.target.closest("[role=treeitem]")) return;
      const index = Math.floor((event.clientY - this.#sheet.getBoundingClientRect().top) / ROW);
      const isTwist = event.target.matches(".twist");
      event.preventDefault();
      scroller.focus();
      this.#go(index);
      if (isTwist) this.#fold(!this.#folded.has(keyOf(this.#shown[index])));
      else if (event.detail === 2) this.onOpen(this.#shown[index]);
    });
  }

  /** @returns {Item | undefined} */
  get chosen() {
    return this.#shown[this.#chosen];
  }

  /**
   * @param {Item[]} items
   * @param {boolean} hasSymbols
   */
  show(items = this.#all, hasSymbols = this.#hasSymbols) {
    const [chosen, place] = [this.chosen && keyOf(this.chosen), this.#chosen * ROW - this.#scroller.scrollTop];
    [this.#all, this.#hasSymbols] = [items, hasSymbols];
    let deepest = Infinity;
    this.#shown = items.filter((item) => {
      if (item.depth > deepest) return false;
      deepest = this.#folded.has(keyOf(item)) ? item.depth : Infinity;
      // A symbol with a field is an operator or the like, and says something that its parent's label does not.
      return hasSymbols || item.kind !== "symbol" || item.field !== null;
    });
    this.#chosen = this.#shown.findIndex((item) => keyOf(item) === chosen);
    this.#sheet.style.height = `${this.#shown.length * ROW}px`;
    if (this.chosen) this.#scroller.scrollTop = this.#chosen * ROW - place;
    this.#draw();
  }

  /**
   * Chooses the innermost item that holds a range. A caret belongs to the token after it, or else to the one before.
   * @param {Range} range
   */
  follow({ start, end }) {
    /** @param {Item} item */
    const holds = (item) => item.start <= start && end <= item.end && item.start < item.end;
    const token = this.#shown.findLastIndex((item) => holds(item) && item.text !== null);
    this.#choose(token >= 0 ? token : this.#shown.findLastIndex((item) => holds(item) && start < item.end));
  }

  /**
   * Scrolls to the first item that starts at or after an offset, and chooses none.
   * @param {number} offset
   */
  scrollTo(offset) {
    this.#chosen = -1;
    this.#scroller.scrollTop =
      Math.max(
        this.#shown.findIndex((item) => item.start >= offset),
        0,
      ) * ROW;
    this.#draw();
  }

  /** @param {number} index */
  #choose(index) {
    const [scroller, top] = [this.#scroller, index * ROW];
    const beyond =
      top < scroller.scrollTop
        ? top - scroller.scrollTop
        : Math.max(top + ROW - scroller.scrollTop - scroller.clientHeight, 0);
    this.#chosen = index;
    if (this.chosen)
      scroller.scrollTop = Math.abs(beyond) > ROW ? top - scroller.clientHeight / 2 : scroller.scrollTop + beyond;
    this.#draw();
    const label = this.#rows.querySelector("[aria-selected=true] .twist");
    if (label instanceof HTMLElement) scroller.scrollLeft = Math.max(label.offsetLeft - scroller.clientWidth / 2, 0);
  }

  /** @param {number} index */
  #go(index) {
    this.#choose(Math.min(Math.max(index, 0), this.#shown.length - 1));
    if (this.chosen) this.onChoose(this.chosen);
  }

  /** @param {boolean} isFolded */
  #fold(isFolded) {
    if (!this.chosen || this.#isOpen(this.#chosen) === null) return;
    this.#folded[isFolded ? "add" : "delete"](keyOf(this.chosen));
    this.show();
  }

  /**
   * Whether an item's children are shown, or `null` if it has none.
   * @param {number} index
   */
  #isOpen(index) {
    const item = this.#shown[index];
    return item && this.#folded.has(keyOf(item)) ? false : this.#shown[index + 1]?.depth > item?.depth || null;
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const [at, item, page] = [this.#chosen, this.chosen, Math.floor(this.#scroller.clientHeight / ROW) - 1];
    const isOpen = this.#isOpen(at);
    const target = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Home: 0,
      End: Infinity,
    }[event.key];
    if (event.altKey) return;
    else if (target !== undefined)
      this.#go(
        item || event.key === "End" || event.key === "Home" ? target : Math.ceil(this.#scroller.scrollTop / ROW),
      );
    else if (!item) return;
    else if (event.key === "Enter") this.onOpen(item);
    else if (event.key === "ArrowRight" && isOpen) this.#go(at + 1);
    else if (event.key === "ArrowRight") this.#fold(false);
    else if (event.key === "ArrowLeft" && isOpen) this.#fold(true);
    else if (event.key === "ArrowLeft")
      this.#go(this.#shown.findLastIndex((own, index) => index < at && own.depth < item.depth));
    else return;
    event.preventDefault();
  }

  #draw() {
    const { scrollTop, clientHeight } = this.#scroller;
    const first = Math.max(Math.floor(scrollTop / ROW) - 10, 0);
    const rows = this.#shown.slice(first, first + Math.ceil(clientHeight / ROW) + 20).map((item, offset) => {
      const [index, { depth, kind, label, field, text }] = [first + offset, item];
      const [ariaLevel, ariaSelected] = [String(depth + 1), String(index === this.#chosen)];
      const ariaExpanded = this.#isOpen(index)?.toString() ?? null;
      const state = { id: `item-${index}`, role: "treeitem", ariaLevel, ariaSelected, ariaExpanded };
      return { key: JSON.stringify([state, kind, label, field, text]), build: () => Object.assign(rowOf(item), state) };
    });
    this.#rows.style.top = `${first * ROW}px`;
    reconcile(this.#rows, rows);
    this.#scroller.setAttribute("aria-activedescendant", this.chosen ? `item-${this.#chosen}` : "");
  }
}
