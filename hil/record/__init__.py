"""The record of a run: writing its folder, and reading it back."""
