"""Ctrl-C ends a command with the usual status and no traceback, wherever it arrives."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INTERRUPTED = 128 + signal.SIGINT
RETRY_SECONDS = 0.05


@contextmanager
def quiet_interrupts() -> Iterator[None]:
    """Whatever the block raises after Ctrl-C becomes an exit: a module that is loading may disguise it.

    Python drops what is raised in a callback from C, of which LLVM makes many, so such a one is sent again.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed, report = threading.Event(), sys.unraisablehook

    def interrupt(*_: Any) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def dropped(event: Any) -> None:
        if not pressed.is_set():
            report(event)
        elif isinstance(event.exc_value, KeyboardInterrupt):
            again = threading.Timer(RETRY_SECONDS, _thread.interrupt_main)
            again.daemon = True
            again.start()

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = dropped
    try:
        yield
    except BaseException:
        if not pressed.is_set():
            raise
    finally:
        if pressed.is_set():  # half-made objects may complain as they go, and the key may be pressed again
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            sys.exit(INTERRUPTED)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = report
