"""From a listing or a class file to data with spans."""
