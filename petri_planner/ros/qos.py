"""The quality of service of each kind of topic."""

from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A full queue holds the sender back rather than dropping an update.
UPDATES = QoSProfile(history=HistoryPolicy.KEEP_ALL, reliability=ReliabilityPolicy.RELIABLE)
# Deep enough for a burst, but bounded, so that a slow subscriber cannot hold the node up.
STATUSES = QoSProfile(depth=5000, reliability=ReliabilityPolicy.RELIABLE)
REQUESTS = QoSProfile(depth=1000, reliability=ReliabilityPolicy.RELIABLE)
