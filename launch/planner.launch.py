"""ros2 launch petri_planner planner.launch.py mission:=FILE namespace:=NS"""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node


def mission_file(name):
    shipped = Path(get_package_share_directory("petri_planner"), "config")
    for path in (Path(name).expanduser(), shipped / name, shipped / f"{name}.yaml"):
        if path.is_file():
            return str(path.absolute())
    names = ", ".join(sorted(path.stem for path in shipped.glob("*.yaml")))
    raise FileNotFoundError(f"There is no mission file {name}. The shipped missions are: {names}.")


def planner(context):
    mission = mission_file(LaunchConfiguration("mission").perform(context))
    namespace = LaunchConfiguration("namespace")
    return [
        Node(
            package="petri_planner",
            executable="planner_node",
            namespace=namespace,
            parameters=[mission],
            output="screen",
        )
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "mission", default_value="delivery", description="A parameter file, or the name of a shipped one"
            ),
            DeclareLaunchArgument("namespace", default_value="", description="Gives each robot its own planner"),
            OpaqueFunction(function=planner),
        ]
    )
