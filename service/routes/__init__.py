"""A module for each capability, found by name.

One that holds `api`, a `Capability`, is served under /v1. One that holds `pages`, a plain router, as it is.
"""
