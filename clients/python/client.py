"""Edits a JSON document on a parsedb server, and checks each answer.

Usage: client.py HOST:PORT|unix:PATH
"""

import queue
import sys
from collections.abc import Iterator

import grpc
from parsedb.v1 import documents_pb2 as docs
from parsedb.v1 import parsedb_pb2 as core
from parsedb.v1.documents_pb2_grpc import DocumentServiceStub


class RefusedError(Exception):
    """The server did not apply an edit, and the document is as it was."""


class Document:
    """An open document. Columns count code points, as Python's strings do, but from 1."""

    def __init__(self, stub: DocumentServiceStub, name: str, text: str) -> None:
        parse = core.ParseRequest(grammar=core.GrammarChoice(file_name=name), text=text.encode())
        self.state = stub.OpenDocument(docs.OpenDocumentRequest(name=name, parse=parse)).state
        self.source = docs.Source(document=name)
        self._stub = stub
        self._requests: queue.SimpleQueue[docs.StreamEditsRequest | None] = queue.SimpleQueue()
        self._responses = stub.StreamEdits(iter(self._requests.get, None))

    def replace(self, start: docs.Place, end: docs.Place, text: str) -> docs.DocumentState:
        """One round trip gives the diagnostics, and the highlights of the first 60 lines."""
        batch = docs.EditDocumentRequest(
            name=self.source.document,
            base=self.state.version.hash,
            edits=[docs.Edit(range=docs.Range(start=start, end=end), text=text.encode())],
            viewport=docs.Viewport(range=docs.Range(start=at(1, 1), end=at(61, 1)), highlights=True),
        )
        self._requests.put(docs.StreamEditsRequest(batch=batch))
        response = next(self._responses)
        if response.HasField("refusal"):
            raise RefusedError(response.refusal.message)
        self.state = response.state
        return self.state

    def outline(self) -> Iterator[docs.OutlineEntry]:
        for message in self._stub.GetOutline(docs.GetOutlineRequest(source=self.source)):
            yield from message.entries

    def close(self) -> None:
        self._requests.put(None)
        self._stub.CloseDocument(docs.CloseDocumentRequest(name=self.source.document))


def at(line: int, column: int) -> docs.Place:
    return docs.Place(position=docs.Position(line=line, column=column))


def check(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        sys.exit(f"{what}: wanted {wanted!r}, found {found!r}")


def main(stub: DocumentServiceStub) -> None:
    document = Document(stub, "example.json", '{"😀": 1}')
    first = document.state

    # Type a member without its comma, and apply the fix that comes back.
    [error] = document.replace(at(1, 8), at(1, 8), ' "b": true').version.diagnostics
    check("the error", (error.line, error.column, error.found), (1, 9, '`"b"`'))
    span = error.fix.span
    mended = document.replace(docs.Place(offset=span.start), docs.Place(offset=span.end), error.fix.text)
    check("errors after the fix", list(mended.version.diagnostics), [])
    classes = [highlight.kind for highlight in mended.view.highlights]
    check("highlights", classes, ["property", "number", "property", "keyword"])

    try:
        document.replace(at(7, 1), at(7, 1), "x")
        sys.exit("an edit outside the text was applied")
    except RefusedError as refusal:
        check("the refusal names the line", "line 7" in str(refusal), True)
    check("the outline", [entry.name for entry in document.outline()], ["😀", "b"])

    document.close()
    reopened = stub.OpenDocument(docs.OpenDocumentRequest(name="example.json", number=first.number))
    check("the first version, reopened", reopened.state.version, first.version)
    stub.CloseDocument(docs.CloseDocumentRequest(name="example.json"))
    print("ok")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    # For a Unix socket, grpcio would send the path as the authority, which is no valid one.
    options = [("grpc.default_authority", "localhost")] if sys.argv[1].startswith("unix:") else []
    with grpc.insecure_channel(sys.argv[1], options) as channel:
        try:
            main(DocumentServiceStub(channel))
        except grpc.RpcError as failure:
            sys.exit(f"{sys.argv[1]}: {failure.code().name}: {failure.details()}")
