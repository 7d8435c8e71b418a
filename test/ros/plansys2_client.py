"""Calls PlanSys2's planner services as its own nodes do. Reads the calls as JSON, and prints the responses."""

import json
import sys

import rclpy
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from plansys2_msgs.srv import GetPlan, ValidateDomain

rclpy.init()
node = rclpy.create_node("plansys2_client")
types = {"change_state": ChangeState, "get_plan": GetPlan, "validate_domain": ValidateDomain}
clients = {name: node.create_client(kind, f"planner/{name}") for name, kind in types.items()}
for name, fields in json.load(sys.stdin):
    assert clients[name].wait_for_service(60)
    if name == "change_state":
        fields = {"transition": Transition(id=fields)}
    call = clients[name].call_async(types[name].Request(**fields))
    rclpy.spin_until_future_complete(node, call, timeout_sec=60)
    response = call.result()
    items = [(item.time, item.action, item.duration) for item in response.plan.items] if name == "get_plan" else []
    print(json.dumps({"success": response.success, "error": getattr(response, "error_info", ""), "items": items}))
