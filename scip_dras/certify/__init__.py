"""Checks results from their certificates, with no solver."""
