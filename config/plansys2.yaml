# In place of PlanSys2's planner. Start the node under the name `planner`: see docs/plansys2.md.
/**:
  ros__parameters:
    plansys2: true
    # PlanSys2's lifecycle manager configures and activates the node.
    autostart: false
    # PlanSys2's clients stop waiting after 15 s.
    timeout: 13.0
