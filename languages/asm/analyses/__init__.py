"""Types, flow and termination for the base level. Higher forms inherit or override them."""
