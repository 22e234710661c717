#!/usr/bin/env node
// Each kind of declaration, statement and expression.
import "./setup.js";
import main, * as everything from "./main.js";
import { first, second as other, default as third, "two words" as fourth } from "./parts.js";
import table from "./table.json" with { type: "json" };
import defer * as later from "./later.js";
import from from "./from.js";

export * from "./main.js";
export * as parts from "./parts.js";
export { first, other as default, third as "a name" };
export { if, class as klass } from "./keywords.js";
export const limit = 1_000, big = 0xFFn, small = .5e-3, octal = 0o17;

export class Queue extends (main.Base ?? Object) {
  static #count = 0;
  static { Queue.#count = 1; }
  items = [];
  get;
  static static;
  @observed accessor size = 0;
  constructor(...items) { super(...items); new.target; }
  get length() { return super.length; }
  set length(value) { this.items.length = value; }
  static async *[Symbol.asyncIterator]() { yield* this.items; yield; }
  @cached({ for: 10 }) delete() { return #count in Queue; }
}

async function* walk({ root, depth = 1, ["k" + 1]: [head, , ...tail] = [], ...rest }, last,) {
  outer: for (let i = 0, n = depth; i < n; i++) {
    for (const key in root) if (key) continue outer; else break outer;
    for await (const [a, b] of tail) yield (await a) ** -b;
    for (rest.item of /a|b/g.exec(head)) ;
  }
  do depth--; while (depth > 0) depth = 1;
  while (!last) /[/]\//u.test(last);
  switch (typeof root) {
    case "object": { break; }
    default: debugger;
    case 'function':
  }
  try { throw new Error; } catch { } finally { }
  try { using file = open(); await using lock = file.lock(); } catch ({ message }) { }
}

var of, async, get, set, résumé, \u{61}b;
[of, async = 1, ...get.all] = [async, , of];
({ of, get = 2, set: set.value, ...async } = { get, set() {}, get if() { return 1; }, async *new() {}, ...of });
of ||= async?.[0]?.(get)?.return / 2 / set++ / 3;
of = get?.5:1, set >>>= 1 << 2 | 3 & 4 ^ ~5;
async(of), async of => of, async (of, { get }) => ({ of }), () => {};
new new Queue()().items[0]`tagged`;
(function () { return void delete this.x, null; })();
import("./late.js", { with: {} }).then(() => import.meta.url);
console.log(`a ${`b ${{ c: "}" }.c} $`} $${limit}
\` \${}`, "line \
joined \u{1F600}", true !== false);
export default async function () {}
