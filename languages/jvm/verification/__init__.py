"""What an instruction is, and the types that hold before each one in a method."""
