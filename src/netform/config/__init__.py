"""The configuration: its schemas, its defaults, and plain messages for what is wrong in it."""
