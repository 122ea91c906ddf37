"""Warm processes that run solvers, so that the web process only ever moves bytes.

The workers import this package, so nothing in it may import FastAPI.
"""
