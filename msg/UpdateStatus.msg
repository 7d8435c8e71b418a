# What became of one update.
bool accepted
# The task's revision afterwards.
uint64 revision
# The cause of a refusal, or the warnings of an accepted update.
string message
