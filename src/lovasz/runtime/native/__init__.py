"""Machine code from Numba, cached on disk and loaded without importing Numba again."""

from lovasz.runtime.native.kernels import Array, kernel
