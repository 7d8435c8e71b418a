# An update after which a plan has been found.
string[] remove_goals
string[] remove_constraints
string[] add_goals
string[] add_constraints
string[] set_state
string description
