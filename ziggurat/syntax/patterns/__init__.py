"""Patterns and templates over data. They know nothing of syntax objects."""
