import pytest


@pytest.fixture
def start(tmp_path):
    """Starts `planner_node` in a process of its own, and returns a client that talks to it over DDS."""
    from ros_harness import Client, NodeProcess, new_namespace

    started = []

    def start(mission=None, *, namespace=None, connect=True, environment=None, name="petri_planner", **parameters):
        node = NodeProcess(tmp_path, namespace or new_namespace(), name, mission, parameters, environment)
        started.append(node)
        if not connect:
            return node
        client = Client(node.namespace, node)
        started.append(client)
        if parameters.get("autostart", True):
            client.connect()
        return client

    yield start
    for one in reversed(started):
        one.close()
