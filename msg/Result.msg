# The answer for one revision of the task. No status is 0, so an empty message never reads as a plan.
uint8 SOLVED=1
uint8 INFEASIBLE=2
uint8 TIMEOUT=3
uint8 CANCELLED=4
uint8 INVALID=5
uint8 UNSUPPORTED=6
uint8 ERROR=7

std_msgs/Header header
uint8 status
uint64 revision
# In an order in which the steps can be run one after another.
Step[] plan
# NaN where there is none.
float64 cost
bool optimal
Conflict[] conflicts
bool conflicts_complete
Repair[] repairs
string engine
float64 seconds
string message
string[] warnings
