"""What callers see: request and reply models, file readers and the HTTP client."""
