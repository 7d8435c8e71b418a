# Goals in PDDL, such as "(at r1 dock)". Removals come first.
string[] add
string[] remove
