"""From text to a task and back, and the exact simulator that checks every plan."""
