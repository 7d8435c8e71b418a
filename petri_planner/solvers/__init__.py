"""z3, HiGHS and Gurobi behind one small interface. Each is imported when it is first needed."""
