"""A package, so that its server and browser are shared by its modules and then stopped."""
