"""Declaring a language, finding one, and loading programs in it."""
