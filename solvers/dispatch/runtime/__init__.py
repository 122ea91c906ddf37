"""What several layers need, and which knows nothing of them."""
