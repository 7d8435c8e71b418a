# Consecutive changes, oldest first. Successive messages may overlap: a revision counts once.
std_msgs/Header header
string mission_id
Change[] changes
