import { randomUUID } from "node:crypto";

import type { MessageInitShape } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";

import type { Connection } from "./connection.js";
import type { DocumentState, Match, OutlineEntry, View } from "./generated/parsedb/v1/documents_pb.js";
import {
  ColumnUnit,
  type Diagnostic,
  type Fix,
  type GrammarChoiceSchema,
  type SoughtSchema,
} from "./generated/parsedb/v1/parsedb_pb.js";

/** A byte offset from 0, or a line and a column from 1. Columns count UTF-16 units, as JavaScript's strings do. */
export type At = number | { line: number; column: number };

export interface TextEdit {
  start: At;
  /** By default the start, which makes an insertion. */
  end?: At;
  text: string;
}

/** The lines that an editor shows, from 1 and with the last. They may reach past the text. */
export interface Lines {
  first: number;
  last: number;
  /** Asks for their tree as well as their highlights. */
  tree?: boolean;
}

export interface OpenOptions {
  /** A grammar's name or hash, or any choice of the protocol. By default the file's name and text decide. */
  grammar?: string | MessageInitShape<typeof GrammarChoiceSchema>;
  viewport?: Lines;
  /** Keeps each version in the store's history of this name, under which other clients can reach the document. */
  name?: string;
}

const unit = ColumnUnit.UTF16;
/** A longer text is sent in pieces of this size, since a message holds 4 MiB. */
const PIECE_BYTES = 1 << 20;
const utf8 = new TextEncoder();

/**
 * A text that is open on a server. Calls take effect in the order in which they are made, so a keystroke need not wait
 * for the one before it. A refused edit changes nothing, and the edits that were queued behind it are refused too.
 */
export class Document {
  readonly #server: Connection;
  #state: DocumentState;
  #viewport: Lines | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #refusals = 0;

  private constructor(
    server: Connection,
    readonly name: string,
    state: DocumentState,
    viewport?: Lines,
  ) {
    this.#server = server;
    this.#state = state;
    this.#viewport = viewport;
  }

  /** The server reads no file: `fileName` only chooses the grammar. */
  static async open(server: Connection, fileName: string, text: string, options: OpenOptions = {}): Promise<Document> {
    const { grammar: given = { by: { case: "fileName", value: fileName } }, viewport } = options;
    const grammar = typeof given === "string" ? ({ by: { case: "name", value: given } } as const) : given;
    const bytes = utf8.encode(text);
    const content =
      bytes.length <= PIECE_BYTES
        ? ({ case: "parse", value: { grammar, text: bytes } } as const)
        : ({ case: "version", value: await upload(server, grammar, bytes) } as const);
    // All of a server's clients share its names, and two of them may well open the same file.
    const [name, scratch] = [options.name ?? randomUUID(), options.name === undefined];
    const { state } = await server.documents.openDocument({ name, content, unit, scratch, viewport: view(viewport) });
    return new Document(server, name, required(state), viewport);
  }

  /** What the latest answer said. */
  get state(): DocumentState {
    return this.#state;
  }

  /** The hash of the version, which any call of the protocol takes as its source. */
  get version(): string {
    return required(this.#state.version).hash;
  }

  get diagnostics(): Diagnostic[] {
    return required(this.#state.version).diagnostics;
  }

  /** The highlights of the viewport, and perhaps its tree. */
  get view(): View | undefined {
    return this.#state.view;
  }

  /** Applies all the edits or none. Each refers to the text that the one before it left. */
  edit(...edits: TextEdit[]): Promise<DocumentState> {
    const refusals = this.#refusals;
    return this.#inTurn(async () => {
      if (edits.length > 0 && refusals !== this.#refusals) {
        throw new ConnectError("this edit was made for the result of one that was refused", Code.Aborted);
      }
      try {
        return await this.#send(edits, this.#viewport);
      } catch (refusal) {
        this.#refusals += 1;
        throw refusal;
      }
    });
  }

  /** Applies the fix of one of the present `diagnostics`. */
  applyFix({ span, text }: Fix): Promise<DocumentState> {
    return this.edit({ start: required(span).start, end: required(span).end, text });
  }

  /** Moves the viewport. This answer and those of later edits have its view. */
  scroll(viewport: Lines): Promise<DocumentState> {
    return this.#inTurn(() => this.#send([], viewport));
  }

  outline(): Promise<OutlineEntry[]> {
    return this.#gather(
      (source) => this.#server.documents.getOutline({ source, unit }),
      (answer) => answer.entries,
    );
  }

  /** The matches of a pattern or a query. With a template, each has its `replacement`. */
  search(sought: { pattern: string } | { query: string }, template?: string): Promise<Match[]> {
    const by: MessageInitShape<typeof SoughtSchema>["by"] =
      "pattern" in sought ? { case: "pattern", value: sought.pattern } : { case: "query", value: sought.query };
    return this.#gather(
      (source) => this.#server.documents.search({ source, unit, sought: { by }, template }),
      (answer) => answer.matches,
    );
  }

  /** The server keeps a document until it is closed, even after its client has gone. */
  async close(): Promise<void> {
    await this.#inTurn(() => this.#server.documents.closeDocument({ name: this.name }));
  }

  async #send(edits: TextEdit[], viewport: Lines | undefined): Promise<DocumentState> {
    const { state } = await this.#server.documents.editDocument({
      name: this.name,
      base: this.version,
      edits: edits.map(({ start, end = start, text }) => ({ range: range(start, end), text: utf8.encode(text) })),
      unit,
      viewport: view(viewport),
    });
    [this.#state, this.#viewport] = [required(state), viewport];
    return this.#state;
  }

  #inTurn<T>(call: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(call);
    this.#queue = result.catch(() => undefined);
    return result;
  }

  /** A query waits for the edits before it. It asks about their version, so later edits neither wait nor abort it. */
  async #gather<Answer, Item>(
    ask: (source: { of: { case: "version"; value: string } }) => AsyncIterable<Answer>,
    items: (answer: Answer) => Item[],
  ): Promise<Item[]> {
    const value = await this.#inTurn(() => Promise.resolve(this.version));
    const pieces: Item[][] = [];
    for await (const answer of ask({ of: { case: "version", value } })) pieces.push(items(answer));
    return pieces.flat();
  }
}

async function upload(
  server: Connection,
  grammar: MessageInitShape<typeof GrammarChoiceSchema>,
  bytes: Uint8Array,
): Promise<string> {
  // eslint-disable-next-line @typescript-eslint/require-await -- a client stream takes only an async iterable
  async function* pieces() {
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      yield { grammar: at === 0 ? grammar : undefined, text: bytes.subarray(at, at + PIECE_BYTES) };
    }
  }
  return required((await server.parser.parseStream(pieces())).version).hash;
}

function range(start: At, end: At) {
  const place = (at: At) =>
    typeof at === "number"
      ? ({ at: { case: "offset", value: at } } as const)
      : ({ at: { case: "position", value: { line: at.line, column: at.column } } } as const);
  return { start: place(start), end: place(end) };
}

function view(lines: Lines | undefined) {
  if (lines === undefined) return undefined;
  const shown = range({ line: lines.first, column: 1 }, { line: lines.last + 1, column: 1 });
  return { range: shown, highlights: true, tree: lines.tree };
}

function required<T>(field: T | undefined): T {
  if (field === undefined) throw new ConnectError("the server left out a field that it must set", Code.Internal);
  return field;
}
