"""Objects and generics, and what keeps deep and wide programs linear."""
