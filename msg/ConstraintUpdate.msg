# Constraints in PDDL, such as "(>= (battery r1) 20)". Removals come first.
string[] add
string[] remove
