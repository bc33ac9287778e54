"""Describes what a function read and gave. Later runs are compared with these descriptions."""
