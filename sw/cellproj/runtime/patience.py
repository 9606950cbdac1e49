"""When a process compiles. Small jobs run as NumPy and Python, with the same bits, until they have taken so
long in all that the compiler's seconds would have paid. From then on every kernel is compiled.
"""

import math
import os

from ..errors import CellprojError

MODES = ("auto", "always", "never")
"""The values of `CELLPROJ_COMPILE`."""
SHORT_SECONDS = 0.5
"""What a program may spend uncompiled. One that goes on calling is likely to want its speed."""
LONG_SECONDS = 5.0
"""What a command may spend, as it ends with its job; or the first pages, whose kernels are many."""


class Patience:
    def __init__(self, mode: str) -> None:
        if mode not in MODES:
            raise CellprojError(f"CELLPROJ_COMPILE must be one of {', '.join(MODES)}, not {mode!r}")
        self.mode, self.spent, self.limit, self.lasts = mode, 0.0, SHORT_SECONDS, mode != "always"
        if mode == "never":
            self.forbid()

    def forbid(self) -> None:
        self.mode, self.limit, self.lasts = "never", math.inf, True

    def extend(self) -> None:
        self.limit = max(self.limit, LONG_SECONDS)

    def allows(self, seconds: float) -> bool:
        """Whether so much more work may go uncompiled. After one no, the answer is always no."""
        if self.spent + seconds > self.limit:
            self.lasts = False
        return self.lasts

    def end(self) -> None:
        """Compile from now on, if that is allowed at all."""
        self.allows(math.inf)


patience = Patience(os.environ.get("CELLPROJ_COMPILE") or "auto")
