"""The `parsedb` command."""

import os
import signal
import sys
from typing import NoReturn

from parsedb._native import run_command


def main() -> NoReturn:
    # Python's own handler would only note the signal, for when the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    os._exit(run_command(["parsedb", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
