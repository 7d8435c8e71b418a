# Goals and constraints that no plan meets together.
string[] goals
string[] constraints
# True once each set one smaller has been shown to have a plan.
bool minimal
string reason
