"""Walking a folder as git sees it."""
