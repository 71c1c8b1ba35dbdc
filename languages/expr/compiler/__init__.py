"""From typed forms to terms, and from terms to Python's own syntax trees."""
