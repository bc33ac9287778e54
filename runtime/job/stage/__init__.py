"""Holds a function's writes until the commit. It uses the standard library alone, and runs outside the sandbox."""
