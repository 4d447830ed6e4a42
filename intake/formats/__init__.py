"""From a file's bytes to its table of cells."""
