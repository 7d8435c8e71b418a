"""The Petri net of a task: grounding, the net itself, its bounds, and the questions put to it."""
