// Makes and finds elements. Strings only ever become text nodes, so nothing that a user types can be markup.

/** The height of a row of code in pixels, as in style.css. */
export const ROW = 20;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} called ${id}`);
  return element;
}

/**
 * @param {string} className
 * @param {() => void} act
 * @param {(Node | string)[]} children
 */
export function button(className, act, ...children) {
  const element = make("button", className, ...children);
  element.addEventListener("click", act);
  return element;
}

/**
 * A message in which what stands between backquotes is set as code.
 * @param {string} message
 */
export function prose(message) {
  return make(
    "span",
    "",
    ...message.split(/`([^`]+)`/).map((part, index) => (index % 2 ? make("code", "", part) : part)),
  );
}

/**
 * @param {number} count
 * @param {string} one
 */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** @typedef {{ key: string, build: () => HTMLElement }} Child Equal keys stand for equal elements. */

/** @type {WeakMap<Element, string>} */
const keys = new WeakMap();

/**
 * Replaces an element's children, but keeps those that are as wanted, so that the browser need not lay them out again.
 * @param {HTMLElement} parent
 * @param {Child[]} children
 */
export function reconcile(parent, children) {
  const wanted = new Set(children.map(({ key }) => key));
  for (const child of [...parent.children]) if (!wanted.has(keys.get(child) ?? "")) child.remove();
  let next = parent.firstElementChild;
  for (const { key, build } of children) {
    if (next && keys.get(next) === key) next = next.nextElementSibling;
    else keys.set(parent.insertBefore(build(), next), key);
  }
  while (next?.nextElementSibling) next.nextElementSibling.remove();
  next?.remove();
}

/**
 * A list of results. It is one stop for the Tab key, and the arrow keys move within it.
 */
export class List {
  #element;

  /** @param {HTMLElement} element */
  constructor(element) {
    this.#element = element;
    element.addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[event.key];
      if (!step) return;
      event.preventDefault();
      this.#buttons()[this.#focused() + step]?.focus();
    });
  }

  #buttons() {
    return [...this.#element.querySelectorAll("button")];
  }

  #focused() {
    return this.#buttons().findIndex((own) => own === document.activeElement);
  }

  /**
   * @param {HTMLElement[]} items
   * @param {number} count How many there are in all.
   * @param {string} ifNone
   */
  show(items, count, ifNone) {
    const focused = this.#focused();
    const note =
      count === 0 ? ifNone : count > items.length ? `and ${(count - items.length).toLocaleString("en")} more` : "";
    this.#element.replaceChildren(...items, ...(note ? [make("li", "note", prose(note))] : []));
    this.#buttons().forEach((own, index) => (own.tabIndex = index === 0 ? 0 : -1));
    this.#buttons()[focused]?.focus();
  }

  /** @param {string} message */
  fail(message) {
    this.show([make("li", "trouble", prose(message))], 1, "");
  }
}
