"""`make demo`: starts the node with the delivery mission, and runs the example executive against it."""

import importlib.util
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def with_ros():
    # Nothing leaves this machine, and the namespace keeps clear of a robot that has the same domain.
    environment = os.environ | {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_LOCALHOST_ONLY": "1" if os.environ.get("ROS_DISTRO") == "humble" else "",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
        "ROS_DOMAIN_ID": str(60 + os.getpid() % 40),
    }
    arguments = ["--ros-args", "-r", f"__ns:=/demo_{os.getpid()}"]
    print("Starting planner_node with config/delivery.yaml, and examples/executive.py beside it.", flush=True)
    with tempfile.TemporaryFile("w+") as log:
        command = ["planner_node", *arguments, "--params-file", ROOT / "config/delivery.yaml"]
        node = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        try:
            code = subprocess.call([sys.executable, ROOT / "examples/executive.py", *arguments], env=environment)
        finally:
            node.send_signal(signal.SIGINT)
            node.wait()
        if code or node.returncode:
            log.seek(0)
            print(f"The node's log:\n{log.read()}", file=sys.stderr)
    return code or node.returncode


def without_ros():
    print("There is no ROS 2 here, so this is the same story through the Python API.", flush=True)
    return subprocess.call([sys.executable, ROOT / "examples/without_ros.py"])


if __name__ == "__main__":
    try:
        sys.exit(with_ros() if importlib.util.find_spec("rclpy") else without_ros())
    except KeyboardInterrupt:
        sys.exit(130)
