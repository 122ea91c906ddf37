"""Serving bulk dispatch. Workers import `jobs`, so this file imports nothing."""
