// The server's calls, which src/answers.rs defines.

/** @import { Span } from "./doc.js" */

/**
 * @typedef {{ name: string, source: string, text: string, pattern: string }} Choice
 * @typedef {{ severity: string, line: number, character: number, message: string, input: string | null,
 *   trees: string[] }} Finding
 * @typedef {{ span: Span, message: string, fix: { title: string, span: Span, text: string } | null,
 *   related: { message: string, span: Span } | null }} Diagnostic
 * @typedef {{ version: string, bytes: number, errors: Diagnostic[], errorCount: number,
 *   chunks: { sizes: number[], states: string }, lexedBytes: number, milliseconds: number }} Parsed
 * @typedef {{ depth: number, kind: "node" | "error" | "token" | "symbol" | "trivia" | "missing", label: string,
 *   field: string | null, text: string | null, span: Span }} Row
 * @typedef {{ span: Span, text: string, captures: { name: string, text: string }[] }} Match
 *
 * @typedef {object} Calls Each call's arguments and answer.
 * @property {[object, { names: string[], first: Choice, entry: string | null, maxBytes: number }]} open
 * @property {[{ name: string }, Choice]} choose
 * @property {[{ source: string, entry: string }, { findings: Finding[], count: number }]} check
 * @property {[{ source: string, entry: string, text: string }, Parsed]} parse
 * @property {[{ version: string, span: Span, text: string }, Parsed]} edit
 * @property {[{ version: string, span: Span },
 *   { classes: { span: Span, name: string }[], rows: Row[], isCut: boolean }]} view
 * @property {[{ version: string, span: Span, source: string, query: boolean },
 *   { count: number, matches: Match[], marked: Span[] }]} search
 */

/** The server no longer holds a version. */
export class Gone extends Error {}

/**
 * @template {keyof Calls} Name
 * @param {Name} name
 * @param {Calls[Name][0]} fields
 * @returns {Promise<Calls[Name][1]>}
 */
export async function call(name, fields) {
  const body = JSON.stringify({ call: name, ...fields });
  const response = await fetch("call", { method: "POST", headers: { "content-type": "application/json" }, body }).catch(
    () => {
      throw new Error("The server does not answer. Is `parsedb playground` still running?");
    },
  );
  const answer = await response.json();
  if ("error" in answer) throw new (response.status === 410 ? Gone : Error)(answer.error);
  return answer;
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

let running = 0;

/**
 * Gives a function that asks for a job to be run. One run is in flight at a time, and any number of requests made
 * meanwhile lead to one more, so fast typing never builds up a queue.
 * @param {() => Promise<void>} job
 * @param {number} pause How many milliseconds without a request to wait for.
 * @returns {() => void}
 */
export function coalesced(job, pause = 0) {
  let [requests, isRunning] = [0, false];
  const run = async () => {
    isRunning = true;
    document.body.ariaBusy = String(++running > 0);
    try {
      for (let served = 0; served !== requests;) {
        served = requests;
        // Even without a pause, the caller finishes its changes first.
        await (pause && new Promise((resolve) => setTimeout(resolve, pause)));
        if (served === requests) await job();
      }
    } finally {
      isRunning = false;
      document.body.ariaBusy = String(--running > 0);
    }
  };
  return () => {
    requests++;
    if (!isRunning) void run();
  };
}
