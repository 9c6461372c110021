"""Names for contiguous arrays. A kernel's machine signature is read from annotations written with them."""

import numpy as np

Bools = np.ndarray[tuple[int], np.dtype[np.bool_]]
Bytes = np.ndarray[tuple[int], np.dtype[np.uint8]]
Int8s = np.ndarray[tuple[int], np.dtype[np.int8]]
Int32s = np.ndarray[tuple[int], np.dtype[np.int32]]
Int64s = np.ndarray[tuple[int], np.dtype[np.int64]]
UInt32s = np.ndarray[tuple[int], np.dtype[np.uint32]]
UInt64s = np.ndarray[tuple[int], np.dtype[np.uint64]]
Float32s = np.ndarray[tuple[int], np.dtype[np.float32]]
Floats = np.ndarray[tuple[int], np.dtype[np.float64]]

Int32Table = np.ndarray[tuple[int, int], np.dtype[np.int32]]
Int64Table = np.ndarray[tuple[int, int], np.dtype[np.int64]]
UInt32Table = np.ndarray[tuple[int, int], np.dtype[np.uint32]]
