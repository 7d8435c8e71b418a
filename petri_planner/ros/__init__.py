"""The ROS 2 node. `settings`, `locations`, `mission`, `pacing`, `stage`, `scheduler` and `loop` need no ROS."""
