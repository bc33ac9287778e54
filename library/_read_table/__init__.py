"""The parts of read_table. `files` opens a grid of cells, `layout` finds the table in it, and `convert` types it."""
