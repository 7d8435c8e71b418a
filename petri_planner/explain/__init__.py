"""Minimal conflicts, the reasons for them in words, and repairs."""
