"""From verified methods to a whole program."""
