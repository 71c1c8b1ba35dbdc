"""From bytes to data with spans, and the diagnostics that point back at the text."""
