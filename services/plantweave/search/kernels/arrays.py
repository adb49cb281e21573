"""The types of the arrays that kernels take. Numba compiles a kernel anew for any other type."""

import numpy as np
from numpy.typing import NDArray

Amounts = NDArray[np.int64]  # money, on the integer scale
Ids = NDArray[np.uint32]  # numbers of nodes, components or plants; never negative
Indices = NDArray[np.int32]  # indices into another array, where -1 can mean none
Integers = NDArray[np.int64]
Bitsets = NDArray[np.int64]  # the last axis is one set of components, 64 to a word
Flags = NDArray[np.bool_]
Records = NDArray[np.void]  # with named fields, which a kernel reads as attributes
