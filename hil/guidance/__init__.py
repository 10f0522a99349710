"""Guidance: the reference path, which depends on the plan and never on the true state."""
