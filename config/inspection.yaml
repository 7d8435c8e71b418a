# A rover's round: a quantified goal, a locked gate, charging, and a rule about the order of visits.
/**:
  ros__parameters:
    domain_file: package://petri_planner/examples/inspection/domain.pddl
    problem_file: package://petri_planner/examples/inspection/problem.pddl
    goals:
      - (at dock)
    constraints:
      - (>= (charge) 10)
      - (sometime-before (at boiler) (read pressure))
    timeout: 10.0
