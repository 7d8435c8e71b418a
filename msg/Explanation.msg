# Why a revision has no plan, and what to change. Empty once there is a plan.
std_msgs/Header header
uint64 revision
Conflict[] conflicts
# True once it is proved that there are no other minimal conflicts.
bool conflicts_complete
Repair[] repairs
