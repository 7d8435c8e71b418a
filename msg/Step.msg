# One action of a plan. Times are in the domain's own unit.
string name
string[] arguments
float64 start
float64 duration
