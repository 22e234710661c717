"""How objects cross to other processes. A native object has threads behind it, so each process makes its own."""

import os
from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

Native = TypeVar("Native")


class PerProcess(ABC, Generic[Native]):
    """Wraps a native object, and makes it anew at its first use after a fork or after unpickling."""

    _made: Native
    _process: int | None = None

    @abstractmethod
    def _make(self) -> Native: ...

    def _adopt(self, made: Native) -> None:
        self._made, self._process = made, os.getpid()

    @property
    def _handle(self) -> Native:
        if self._process != os.getpid():
            self._adopt(self._make())
        return self._made

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_made", "_process")}
