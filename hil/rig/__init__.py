"""Rig files: their schema, and reading and checking them."""
