"""The barrow program, which the full wheel holds beside the client.

This is a package of its own so that the command starts without importing gRPC and NumPy.
"""

import os
import signal
import sys
from typing import NoReturn

PROGRAM = os.path.join(os.path.dirname(os.path.abspath(__file__)), "bin", "barrow")


def main() -> NoReturn:
    # Python ignores these signals, and the program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    os.execv(PROGRAM, ["barrow", *sys.argv[1:]])
