"""Spherical-harmonic gravity: fields, their files and their evaluation."""
