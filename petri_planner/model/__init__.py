"""The values that every other layer passes around. Nothing here reads, solves or prints."""
