"""What analyses and engines give back, in terms of the user's source."""
