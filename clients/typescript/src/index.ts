export { Code, ConnectError } from "@connectrpc/connect";
export { type ConnectOptions, type Connection, connect } from "./connection.js";
export { type At, Document, type Lines, type OpenOptions, type TextEdit } from "./document.js";
export * from "./generated/parsedb/v1/documents_pb.js";
export * from "./generated/parsedb/v1/parsedb_pb.js";
export * from "./generated/parsedb/v1/projects_pb.js";
