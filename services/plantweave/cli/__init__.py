"""The `plantweave` command."""
