# Two robots with durative actions: they work at the same time, and hand a pallet over.
/**:
  ros__parameters:
    domain_file: package://petri_planner/examples/warehouse/domain.pddl
    problem_file: package://petri_planner/examples/warehouse/problem.pddl
    timeout: 10.0
