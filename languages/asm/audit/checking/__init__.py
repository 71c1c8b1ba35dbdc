"""The checker of termination certificates. It needs no run, and trusts no override."""
