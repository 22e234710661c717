// What TypeScript adds to JavaScript.
import type Default from "a";
import type from "b";
import { type A, type B as C, type as } from "c";
import fs = require("fs");
export import Inner = Outer.Inner;
export type { A };
export type * as all from "d";

export type Keys<in out T extends object = {}> = { readonly [K in keyof T as `get${K & string}`]-?: T[K][] };
type Head<T> = T extends readonly [first: infer H extends string, second?: 1, ...rest: unknown[]] ? H : never;
type Choice =
  | (new (...all: any[]) => object)
  | typeof import("e", { with: { mode: "import" } }).f<-1>
  | [string?, ...ReturnType<<T>(value: T) => T>[]] & { a: unique symbol, b?(): this };

interface Shape<T> extends Outer.Base<T>, Other {
  readonly [key: string]: unknown
  (size: number): Shape<T>
  <U>(size: U): Shape<U>
  new (size: number): this
  get area(): number
  delete?<const U>(this: Shape<T>, what: U): asserts what is U & T
}

export const enum Level { Low = 1 << 0, "very high" = Low | 2, }

namespace Outer.Inner { export const depth = 2; }

@sealed
export default abstract class Box<T> extends Base<Array<T>> implements Shape<T>, Other {
  private static readonly all: Map<string, Set<Box<any>>>= new Map();
  declare kind: "box";
  size!: number;
  readonly?: boolean;
  [key: string]: unknown;
  constructor(@inject(Store) private readonly store?: Store, public label = "") { super(); }
  protected abstract open(): void;
  put(item: T): void;
  put(item: unknown, where?: number): item is T { return true; }
  override async *each<U>(): AsyncGenerator<U> {}
}

function pick(a: string): string
function pick<T>(a: T, { b }: { b?: T } = {}): T {
  let type = <T>a, declare = a! as unknown as number + 1, of = b!.c![0]! / 2;
  (type as any) = a satisfies T;
  pick(make<T, T[]>(a), a < b, declare > of, of >> 1 >>> 2 >= 3, [1] as const);
  const bound = pick<T>, cast = of ? (a): T => a : async <U,>(u: U) => u;
  try { new Map<T, T>; tag<T>`a`; pick?.<T>(a); } catch (error: unknown) {}
  let list: Array<T>
  list = []
  type
  declare
  return a;
}
