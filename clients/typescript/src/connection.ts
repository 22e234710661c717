import type { SecureClientSessionOptions } from "node:http2";
import { connect as connectSocket } from "node:net";

import { type Client, type Interceptor, createClient } from "@connectrpc/connect";
import { Http2SessionManager, createGrpcTransport } from "@connectrpc/connect-node";

import { DocumentService } from "./generated/parsedb/v1/documents_pb.js";
import { ParseService } from "./generated/parsedb/v1/parsedb_pb.js";
import { ProjectService } from "./generated/parsedb/v1/projects_pb.js";

export interface ConnectOptions {
  /** The token of a server that asks for one. */
  token?: string;
  /** Speaks TLS, trusting the authorities `ca` and showing `cert` with `key`. Each is in PEM. */
  tls?: Pick<SecureClientSessionOptions, "ca" | "cert" | "key">;
}

/** A server's three services, with a method for each call of the protocol. A failure is a `ConnectError`. */
export interface Connection {
  readonly parser: Client<typeof ParseService>;
  readonly documents: Client<typeof DocumentService>;
  readonly projects: Client<typeof ProjectService>;
  /** Ends the calls in progress, and the connection. */
  close(): void;
}

/** Takes `HOST:PORT`, `https://HOST:PORT` or `unix:PATH`, as `--server` does. It connects at the first call. */
export function connect(address = "127.0.0.1:7277", { token, tls }: ConnectOptions = {}): Connection {
  const path = /^unix:(.+)/s.exec(address)?.[1];
  const isSecure = tls !== undefined || address.startsWith("https://");
  if (path !== undefined && isSecure) throw new TypeError("a Unix socket takes no TLS");
  const host = path === undefined ? address.replace(/^https?:\/\//, "") : "localhost";
  const baseUrl = `${isSecure ? "https" : "http"}://${host}`;
  if (!URL.canParse(baseUrl)) {
    throw new TypeError(`${JSON.stringify(address)} is no address: write HOST:PORT, https://HOST:PORT or unix:PATH`);
  }
  const socket = path === undefined ? tls : { createConnection: () => connectSocket(path) };
  const sessionManager = new Http2SessionManager(baseUrl, {}, socket);
  const authorize: Interceptor = (next) => (request) => {
    if (token !== undefined) request.header.set("authorization", `Bearer ${token}`);
    return next(request);
  };
  const transport = createGrpcTransport({ baseUrl, sessionManager, interceptors: [authorize] });
  return {
    parser: createClient(ParseService, transport),
    documents: createClient(DocumentService, transport),
    projects: createClient(ProjectService, transport),
    close() {
      sessionManager.abort();
    },
  };
}
