"""Putting a template in the place of each match."""
