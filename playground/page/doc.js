// A text that never changes, with its lines and its rows. Offsets count UTF-16 units.

/**
 * @typedef {[number, number, number, number]} Span The line and column of a start and of an end, from 0.
 * @typedef {{ start: number, end: number }} Range
 */

/** A longer line is shown as several rows, since a browser lays out all of a row on each keystroke. */
const MAX_ROW = 400;

/**
 * The index of the last number that is at most `value`, or else 0.
 * @param {number[]} sorted
 * @param {number} value
 */
export function floorIndex(sorted, value) {
  let [low, high] = [0, sorted.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (sorted[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/**
 * Whether an offset lies between the two halves of a character.
 * @param {string} text
 * @param {number} offset
 */
export function splitsCharacter(text, offset) {
  return (text.charCodeAt(offset) & 0xfc00) === 0xdc00;
}

/**
 * A text as a textarea would hold it, and as the server can read it.
 * @param {string} text
 */
export function normalized(text) {
  return text.replace(/\r\n?/g, "\n").replaceAll("\uFEFF", "").toWellFormed();
}

export class Doc {
  /** @param {string} text */
  constructor(text) {
    this.text = text;
    /** @type {number[]} Where each line starts. */
    this.lines = [];
    /** @type {number[]} Where each row starts. */
    this.rows = [];
    for (let start = 0; start <= text.length;) {
      const found = text.indexOf("\n", start);
      const end = found < 0 ? text.length : found;
      this.lines.push(start);
      this.rows.push(start);
      for (let cut = start + MAX_ROW; cut < end; cut += MAX_ROW)
        this.rows.push(cut - Number(splitsCharacter(text, cut)));
      start = end + 1;
    }
  }

  /**
   * Where a row starts. One past the last starts at the end of the text.
   * @param {number} row
   */
  rowStart(row) {
    return this.rows[Math.max(row, 0)] ?? this.text.length;
  }

  /**
   * A row without its line end.
   * @param {number} row
   */
  rowText(row) {
    return this.text.slice(this.rowStart(row), this.rowStart(row + 1)).replace("\n", "");
  }

  /**
   * @param {Span} span
   * @returns {Range}
   */
  range([line, column, endLine, endColumn]) {
    return { start: this.lines[line] + column, end: this.lines[endLine] + endColumn };
  }

  /**
   * @param {Range} range
   * @returns {Span}
   */
  span({ start, end }) {
    const [line, endLine] = [floorIndex(this.lines, start), floorIndex(this.lines, end)];
    return [line, start - this.lines[line], endLine, end - this.lines[endLine]];
  }

  /**
   * A place as messages give it: from 1, with the column in characters.
   * @param {Span} span
   */
  place([line, column]) {
    const before = this.text.slice(this.lines[line], this.lines[line] + column);
    return `${line + 1}:${column + 1 - (before.match(/[\uDC00-\uDFFF]/g)?.length ?? 0)}`;
  }
}
