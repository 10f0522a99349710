"""Campaigns: one rig flown many times, with its keys dispersed or swept."""
