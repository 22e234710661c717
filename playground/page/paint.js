// Draws rows of a text with their colours and marks. It knows nothing of editing.

import { floorIndex } from "./doc.js";
import { make } from "./dom.js";

/** @import { Doc, Range } from "./doc.js" */
/** @import { Child } from "./dom.js" */
/** @typedef {Range & { name: string }} Mark Some text, and the CSS class that it gets. */

/**
 * @param {Doc} doc
 * @param {Range} rows
 * @param {Mark[][]} layers Within a layer, a later mark hides an earlier one.
 * @param {(row: Range) => string} gutter The classes of a row's line number.
 * @returns {Child[]}
 */
export function paint(doc, rows, layers, gutter) {
  const [from, to] = [doc.rowStart(rows.start), doc.rowStart(rows.end)];
  const isEdge = new Uint8Array(to - from + 1);
  const names = layers.map((marks) => {
    const own = new Array(to - from + 1).fill("");
    for (const { start, end, name } of marks) {
      // An empty mark takes the character after it, or the blank at the end of its line.
      const last = Math.max(end, start + 1);
      if (last <= from || start > to) continue;
      own.fill(name, Math.max(start - from, 0), last - from);
      isEdge[Math.max(start - from, 0)] = isEdge[Math.min(last, to) - from] = 1;
    }
    return own;
  });

  return Array.from({ length: rows.end - rows.start }, (_, index) => {
    const [start, text] = [doc.rowStart(rows.start + index), `${doc.rowText(rows.start + index)} `];
    /** @type {[string, string][]} */
    const runs = [];
    for (let at = 0; at < text.length;) {
      const first = at;
      do at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
      while (at < text.length && !isEdge[start + at - from]);
      runs.push([
        names
          .map((own) => own[start + first - from])
          .join(" ")
          .trim(),
        text.slice(first, at),
      ]);
    }
    const line = floorIndex(doc.lines, start);
    const [number, state] = [
      doc.lines[line] === start ? String(line + 1) : "",
      gutter({ start, end: start + text.length }),
    ];
    const code = () => make("code", "", ...runs.map(([name, own]) => (name ? make("span", name, own) : own)));
    const build = () => make("div", "", make("span", `line-number ${state}`, number), code());
    return { key: JSON.stringify([rows.start + index, number, state, runs]), build };
  });
}
