# One accepted change, which led to this revision.
uint64 revision
Update update
# If not empty, the PDDL problem that replaced the current one; the update is then empty.
string problem
