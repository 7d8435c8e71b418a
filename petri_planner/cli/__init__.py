"""The `petri-planner` command. `commands/` has one module a command; the rest is what they share."""
