# A change to the task, in PDDL. It applies whole or not at all, removals first.
string[] add_goals
string[] remove_goals
string[] add_constraints
string[] remove_constraints
# Such as "(at r1 b)", "(not (at r1 a))" or "(= (battery r1) 41.5)".
string[] set_state
# Such as "box7 - box".
string[] add_objects
