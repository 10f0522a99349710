"""Rig files: their schema, reading them, and building a run's parts from them."""
