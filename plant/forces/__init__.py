"""Perturbing forces, one module each. `base.py` says what a force must offer."""
