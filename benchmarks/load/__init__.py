"""A Locust harness. It starts a service of its own on loopback, loads it for a set time, and stops it."""
