// A declaration file.
declare module "*.svg";
declare module "library" {
  import { Stream } from "stream";
  export function open(path: string, mode?: number): Stream;
  export const version: string;
  global { var library: typeof open }
}
declare global {
  interface Window { library: unknown }
}
declare class Reader {
  private constructor();
  get done(): boolean;
  static of<T>(...items: T[]): Reader;
}
declare const reader: Reader, other: Reader;
export as namespace Library;
export = reader;
