"""Compiling, sampling, the Fit, reweighting and stored results."""
