// Shows what the last parse did for each chunk of the text.

import { floorIndex } from "./doc.js";
import { counted, make } from "./dom.js";

/** @import { Parsed } from "./api.js" */
/** @import { Range } from "./doc.js" */

/** Each state's letter on the wire, its class, and what it means. The more work, the later. */
const STATES = [
  { letter: "r", name: "reused", meaning: "Its tokens and its chart were known." },
  { letter: "l", name: "lexed", meaning: "It was lexed, and a chart for those kinds of token was known." },
  { letter: "p", name: "parsed", meaning: "It was lexed, and its chart was computed." },
];
/** With more chunks than this, neighbours in one state are drawn as one. */
const MAX_BLOCKS = 150;

export class Chunks {
  /** @type {(offset: number) => void} */
  onChoose = () => {};

  #strip;
  #summary;
  /** Where each chunk starts, and then where the last one ends. */
  #starts = [0];
  /** @type {number[]} Indexes into STATES. */
  #states = [];

  /**
   * @param {HTMLElement} strip
   * @param {HTMLElement} summary
   */
  constructor(strip, summary) {
    this.#strip = strip;
    this.#summary = summary;
    strip.addEventListener("click", ({ clientX }) => {
      const { left, width } = strip.getBoundingClientRect();
      this.onChoose(Math.max(Math.round(((clientX - left) / width) * this.#starts[this.#states.length]), 0));
    });
  }

  /** @param {Parsed} parsed */
  show({ chunks, lexedBytes, milliseconds }) {
    const [starts, states] = [
      [0],
      Array.from(chunks.states, (own) => STATES.findIndex(({ letter }) => letter === own)),
    ];
    for (const size of chunks.sizes) starts.push(starts[starts.length - 1] + size);
    [this.#starts, this.#states] = [starts, states];

    /** @param {number} size */
    const share = (size) => `${(100 * size) / Math.max(starts[states.length], 1)}%`;
    const blocks = [];
    for (let end = 0; end < states.length;) {
      const [first, block] = [end++, make("i", STATES[states[end - 1]].name)];
      while (states.length > MAX_BLOCKS && states[end] === states[first]) end++;
      Object.assign(block.style, { left: share(starts[first]), width: share(starts[end] - starts[first]) });
      blocks.push(block);
    }
    this.#strip.replaceChildren(...blocks);

    const counts = STATES.map(({ name, meaning }, state) => {
      const count = states.filter((own) => own === state).length.toLocaleString("en");
      return Object.assign(make("span", "", make("i", name), `${count} ${name === "lexed" ? "only lexed" : name}`), {
        title: meaning,
      });
    });
    const time = `${counted(lexedBytes, "byte")} lexed, ${milliseconds.toFixed(milliseconds < 10 ? 2 : 0)} ms`;
    this.#summary.replaceChildren(...counts, make("span", "", time));
  }

  /**
   * The classes of a row's line number: the most work among its chunks, and whether one of them begins with it.
   * @param {Range} row
   */
  gutter({ start, end }) {
    const [first, last] = [floorIndex(this.#starts, start), floorIndex(this.#starts, end - 1)];
    const state = Math.max(...this.#states.slice(first, last + 1));
    return `${STATES[state]?.name ?? ""} ${first > 0 && this.#starts[first] === start ? "is-first" : ""}`;
  }
}
