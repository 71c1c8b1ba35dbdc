"""ASTLOG: a Prolog whose terms are matched against a current object."""
