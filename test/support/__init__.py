"""Seeded random tasks, and a brute-force oracle for them that shares no code with the planner."""
