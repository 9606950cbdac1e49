"""Gateware, boards, the build flow, and the serial protocol with its host driver."""

import cellproj  # noqa: F401 - it keeps the released paths of this package importing too
