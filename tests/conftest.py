"""Settings for every test."""

import gc

# As `zig` does. Syntax objects outlive many collections, which would take a third of the time.
gc.set_threshold(200_000, 30, 100)
