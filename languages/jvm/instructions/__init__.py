"""The instructions, each with its rule of types and its assembly."""
