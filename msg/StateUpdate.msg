# Such as "(at r1 b)", "(not (at r1 a))" or "(= (battery r1) 41.5)".
string[] facts
# New objects, such as "box7 - box".
string[] objects
