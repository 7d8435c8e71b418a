"""Compiled searches for nets whose conditions read no numbers. Where it was not built, the planner does without."""
