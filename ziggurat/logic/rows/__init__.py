"""Rows: a type for each register, and the schemes and equations that are made of them."""
