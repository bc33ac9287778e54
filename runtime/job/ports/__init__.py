"""Where a function meets the outside: files, tables, sources and effects."""
