// Runs the client against the binary that $PARSEDB names.
import assert from "node:assert/strict";
import { type ChildProcess, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";

import { Code, type Connection, type ConnectOptions, Document, connect } from "parsedb";

const scratch = mkdtempSync(join(tmpdir(), "parsedb-"));
const servers: ChildProcess[] = [];
const connections: Connection[] = [];

async function serve(listen: string, token = ""): Promise<string> {
  const child = spawn(process.env.PARSEDB ?? "parsedb", ["serve", "--listen", listen, "--store", join(scratch, "store")], {
    env: { PATH: process.env.PATH, PARSEDB_TOKEN: token },
    stdio: ["ignore", "pipe", "inherit"],
  });
  servers.push(child);
  for await (const line of createInterface(child.stdout)) return line.replace("listening on ", "");
  throw new Error("the server did not start");
}

function open(address: string, options?: ConnectOptions): Connection {
  const connection = connect(address, options);
  connections.push(connection);
  return connection;
}

after(async () => {
  for (const connection of connections) connection.close();
  await Promise.all(servers.map((child) => new Promise((ended) => child.once("exit", ended).kill())));
  rmSync(scratch, { recursive: true });
});

const server = open(await serve("127.0.0.1:0"));
const kinds = (document: Document) => document.view?.highlights.map(({ kind }) => kind);
const names = async (document: Document) => (await document.outline()).map(({ name }) => name);

void test("an edit gives its diagnostics in UTF-16 columns, and a fix mends it", async () => {
  const document = await Document.open(server, "a.json", '{"😀": 1}', { viewport: { first: 1, last: 60 } });
  await document.edit({ start: { line: 1, column: 9 }, text: ' "b": true' });
  const [error] = document.diagnostics;
  assert.deepEqual([error?.line, error?.column, error?.found], [1, 10, '`"b"`']);
  assert.ok(error?.fix);
  await document.applyFix(error.fix);
  assert.deepEqual(document.diagnostics, []);
  assert.deepEqual(kinds(document), ["property", "number", "property", "keyword"]);
  assert.deepEqual(await names(document), ["😀", "b"]);
  await document.close();
  await assert.rejects(document.edit({ start: 0, text: " " }), { code: Code.NotFound });
});

void test("keystrokes need not wait, and a query sees just those before it", async () => {
  const document = await Document.open(server, "a.json", '{"": 1}');
  const type = (text: string, start: number) => document.edit({ start, text });
  const [, , midway] = await Promise.all([type("a", 2), type("b", 3), names(document), type("c", 4)]);
  assert.deepEqual([midway, await names(document)], [["ab"], ["abc"]]);
});

void test("a refusal takes the edits queued behind it along, and no later one", async () => {
  const document = await Document.open(server, "a.json", "[1]");
  const before = document.version;
  await Promise.all([
    assert.rejects(document.edit({ start: { line: 7, column: 1 }, text: "x" }), { code: Code.InvalidArgument }),
    assert.rejects(document.edit({ start: 1, text: "x" }), { code: Code.Aborted }),
  ]);
  assert.equal(document.version, before);
  assert.notEqual((await document.edit({ start: 1, text: "2" })).version?.hash, before);
});

void test("a text too long for one message opens, scrolls, and is edited without being lexed again", async () => {
  const line = `"${"x".repeat(997)}",\n`;
  const document = await Document.open(server, "-", `[\n${line.repeat(4400)}true]`, { grammar: "json" });
  assert.equal(document.view, undefined);
  await document.scroll({ first: 4401, last: 4460, tree: true });
  assert.deepEqual(kinds(document), ["string", "keyword"]);
  const { work, view } = await document.edit({ start: { line: 4402, column: 1 }, text: "1, " });
  assert.deepEqual(kinds(document), ["string", "number", "keyword"]);
  assert.ok(view?.tree?.elements.length && work && work.lexedBytes < 20_000n);
});

void test("two documents of one file stay apart, and a search gives replacements", async () => {
  const [one, other] = await Promise.all(["f(1)\n", "g(2)\n"].map((text) => Document.open(server, "a.py", text)));
  assert.ok(one && other);
  await one.edit({ start: 2, end: 3, text: "x" });
  const matches = await one.search({ pattern: "f($A)" }, "h($A)");
  assert.deepEqual(
    matches.map(({ replacement }) => new TextDecoder().decode(replacement)),
    ["h(x)"],
  );
  await assert.rejects(other.search({ query: "(Nonsense)" }), { code: Code.InvalidArgument });
});

void test("a Unix socket and a token", async () => {
  const token = "a-token-that-is-long-enough-0123456789";
  const address = await serve(`unix:${join(scratch, "socket")}`, token);
  await assert.rejects(open(address).parser.listGrammars({}), { code: Code.Unauthenticated });
  const { grammars } = await open(address, { token }).parser.listGrammars({});
  assert.ok(grammars.some(({ name }) => name === "typescript"));
  assert.throws(() => connect("no such:place"), /is no address/);
});
