"""Checks what users pass, and converts it to and from plain data."""
