"""Why a job could not be done. A syntax error is no such reason: it is among a tree's diagnostics."""


class Error(Exception):
    """The base of all of parsedb's exceptions."""


class GrammarError(Error, ValueError):
    """A mistake in a grammar. Its line and column count from 1."""

    def __init__(self, name: str, line: int, column: int, message: str) -> None:
        super().__init__(name, line, column, message)
        self.name, self.line, self.column, self.message = name, line, column, message

    def __str__(self) -> str:
        return f"{self.name}:{self.line}:{self.column}: {self.message}"


class InvalidError(Error, ValueError):
    """An argument makes no sense, such as a query with a mistake or a range outside its text."""


class NotTextError(Error, ValueError):
    """The input is binary, or badly encoded."""


class NotFoundError(Error, LookupError):
    """There is no such grammar or version."""


class LimitError(Error):
    """The input is past a limit on size or on work."""


class RepositoryError(Error):
    """A git repository cannot be read, or has no such revision."""


class StoreError(Error, OSError):
    """The store cannot be opened or written."""
