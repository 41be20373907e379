"""Everything that is compiled for a projection. It imports nothing else of pondo, and keys numba's cache."""
