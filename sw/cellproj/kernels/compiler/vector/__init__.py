"""Vectors for kernels. This is the only package that writes LLVM IR.

A `Vector` has lanes of one integer type. Python's operators work lane by lane and wrap around; a scalar
operand stands for itself in every lane. Comparisons give masks. LLVM splits a vector over as many registers
as the processor needs, so results are the same on all. Positions in arrays are flat, and are not checked.
"""

from .arithmetic import (
    bits,
    convert,
    greatest,
    highest,
    least,
    lowest,
    maximum,
    minimum,
    minus,
    pair_sums,
    plus,
    popcount,
    ramp,
    select,
    total,
    union,
    view,
)
from .bit_slices import at_least, full_add, increment, zero_numbers
from .kind import AVX2, AVX512, CAN_COMPRESS, REGISTER_BYTES, Vector
from .memory import aligned_zeros, as_written, flat_from, item, load, load_rows, prefetch, scratch, store
from .shuffles import compress, high_bytes, interleave, lookup, lookup_in, repeat, slide, thirds, transpose
