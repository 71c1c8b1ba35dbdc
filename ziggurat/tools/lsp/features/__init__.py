"""The answers to requests. Each is a function from a Document and parameters to JSON."""
