"""From terms, through continuation-passing style and closures, to assembly."""
