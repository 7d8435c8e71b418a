"""The `search` engine, and the optimal search behind `--optimal`."""
