"""The functions of `hdl/rig.cpp`, from inside the simulator."""

import ctypes
import functools
from ctypes import c_bool, c_char_p, c_double, c_size_t, c_uint32, c_uint64, c_void_p

from ..foreign import open_library

_FUNCTIONS = {
    "rig_open": (None, c_double, c_double, c_void_p, c_uint32),
    "rig_flash": (None, c_bool, c_uint64),
    "rig_send": (None, c_char_p, c_size_t),
    "rig_queued": (c_size_t,),
    "rig_receive": (c_size_t, c_char_p, c_size_t),
    "rig_received_at": (c_uint64,),
    "rig_xclk_edges": (c_uint64,),
    "rig_pclk": (None, c_uint64),
    "rig_row": (None, c_char_p, c_size_t),
}


@functools.cache
def native() -> ctypes.CDLL:
    return open_library(None, _FUNCTIONS)
