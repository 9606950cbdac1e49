"""cocotb benches, the simulator runner and the virtual board."""

import cellproj  # noqa: F401 - it keeps the released paths of this package importing too
