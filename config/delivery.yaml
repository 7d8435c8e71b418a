# One robot with a battery and a reserve: goals that compete for a resource.
/**:
  ros__parameters:
    domain_file: package://petri_planner/examples/delivery/domain.pddl
    problem_file: package://petri_planner/examples/delivery/problem.pddl
    constraints:
      - (>= (battery) 20)
    timeout: 10.0
