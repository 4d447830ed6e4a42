"""A table of cells in, typed rows out. It knows nothing of the warehouse."""
