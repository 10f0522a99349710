"""Runs and campaigns as HTML files that open offline."""
