"""Measurements of speed and memory. No test asserts a time."""
