"""What the formatter, the editor server and the explorer all need to know about a program."""
