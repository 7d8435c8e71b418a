"""The lifecycle node: its parameters, and what exists in each state."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from petri_planner.model.errors import InvalidInput
from petri_planner.model.result import failure
from petri_planner.ros.diagnostics import diagnose
from petri_planner.ros.endpoints import Endpoints
from petri_planner.ros.internals import intercept_requests, names_in_mission
from petri_planner.ros.session import Session
from petri_planner.ros.solve_action import SolveAction
from petri_planner.serving.settings import PARAMETERS, PARAMETERS_OF_ROS, Settings, unknown_parameter

_TICK_SECONDS = 0.2
_DIAGNOSTICS_SECONDS = 1.0
_TRANSITIONS = {
    Transition.TRANSITION_CONFIGURE: "configure",
    Transition.TRANSITION_ACTIVATE: "activate",
    Transition.TRANSITION_DEACTIVATE: "deactivate",
}


class PlannerNode(LifecycleNode):
    """Spin it in a single-threaded executor. The constructor raises `InvalidInput` for a bad parameter."""

    def __init__(self) -> None:
        super().__init__("petri_planner")
        self._session: Session | None = None
        self._action = SolveAction(self)
        self._configured = ExitStack()
        # Whether PlanSys2's manager has been told `inactive` while the node plans on.
        self._awaits_manager = False
        # This may raise, and rclpy then still calls `destroy_node`, which needs all the above.
        self.settings = self._declare_settings()
        self.add_on_set_parameters_callback(self._set_settings)
        intercept_requests(self, ChangeState, self._change_state)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        # A simulation's clock may stand still.
        clock = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_TICK_SECONDS, self._tick, clock=clock)
        self.create_timer(_DIAGNOSTICS_SECONDS, self._publish_diagnostics, clock=clock)

    def on_configure(self, state: object) -> Any:
        try:
            self._configure()
        except Exception as error:
            self.release()
            self.get_logger().error(f"Cannot load the mission. {_with_excerpt(error)}")
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: object) -> Any:
        if self._awaits_manager:
            self._awaits_manager = False
            return TransitionCallbackReturn.SUCCESS
        return self._set_active(True)

    def on_deactivate(self, state: object) -> Any:
        return TransitionCallbackReturn.SUCCESS if self._awaits_manager else self._set_active(False)

    def on_cleanup(self, state: object) -> Any:
        self.release()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_cleanup

    def stop_answering(self) -> None:
        """Tell those who wait that they are cancelled."""
        if self._session:
            self._session.set_active(False)

    def release(self) -> None:
        """End the worker and close the trace."""
        self.stop_answering()
        self._session = None
        self._awaits_manager = False
        self._configured.close()

    def destroy_node(self) -> None:
        self.release()
        self._action.destroy()
        super().destroy_node()

    def _change_state(self, request: Any, usual: Callable[[], Any]) -> Any:
        label = request.transition.label or _TRANSITIONS.get(request.transition.id, "")
        if self.settings.plansys2 and self._session and self._obliges_manager(label, self._session.is_active):
            return ChangeState.Response(success=True)
        try:
            return usual()
        except RuntimeError:
            # Before Kilted, rclpy raises where the state does not allow the transition, and has logged it by now.
            return ChangeState.Response(success=False)

    def _obliges_manager(self, label: str, is_planning: bool) -> bool:
        """Grant a transition that a configured node would refuse, if PlanSys2's lifecycle manager needs it.

        Whatever the state, the manager sends `configure`, waits for `inactive` and sends `activate`. It gives up at a
        refusal. It does not mean planning to stop in between, and PlanSys2's own planner answers while inactive.
        """
        is_active = is_planning and not self._awaits_manager
        if label == "configure" and is_active:
            self._awaits_manager = True
            self.trigger_deactivate()
        elif label == "deactivate" and self._awaits_manager:
            self._awaits_manager = False
            self._set_active(False)
            return True
        return label == "configure" or (label == "activate" and is_active)

    def _configure(self) -> None:
        plansys2 = _plansys2_services() if self.settings.plansys2 else None
        self._session = session = Session(self, self.settings)
        self._configured.callback(session.close)
        self._configured.callback(Endpoints(self, session, self._action).close)
        if plansys2:
            self._configured.callback(plansys2(self, session).close)

    def _set_active(self, active: bool) -> Any:
        if self._session:
            self._session.set_active(active)
            self.get_logger().info(f"{'Active' if active else 'Inactive'} at revision {self._session.revision}.")
        return TransitionCallbackReturn.SUCCESS

    def _declare_settings(self) -> Settings:
        for name in names_in_mission(self):
            if name not in PARAMETERS and not name.startswith(PARAMETERS_OF_ROS):
                self.get_logger().warning(unknown_parameter(name))
        values = {}
        for name, parameter in PARAMETERS.items():
            # `Settings` checks the types, and takes 5 for 5.0 and one goal for a list of one, which ROS would refuse.
            descriptor = ParameterDescriptor(description=parameter.metadata["description"], dynamic_typing=True)
            if not parameter.metadata["live"]:
                descriptor.additional_constraints = "Changes only while the node is unconfigured."
            default = None if parameter.default == () else parameter.default
            values[name] = self.declare_parameter(name, default, descriptor).value
        return Settings().changed(values)

    def _set_settings(self, parameters: list[Any]) -> Any:
        values = {parameter.name: parameter.value for parameter in parameters if parameter.name in PARAMETERS}
        try:
            settings = self.settings.changed(values, configured=self._session is not None)
            if self._session and settings != self.settings:
                self._session.configure(settings)
        except InvalidInput as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        return SetParametersResult(successful=True)

    def _tick(self) -> None:
        if self._session:
            if not self._session.loop.is_alive:
                raise RuntimeError("The scheduler has failed, so the node can answer no more.")
            self._action.send_feedback()
            self._session.answers.log_last()
            self._session.answers.withdraw_stale_plan(self._session.revision)

    def _publish_diagnostics(self) -> None:
        self._diagnostics.publish(diagnose(self, self._session))


def _plansys2_services() -> Any:
    try:
        from petri_planner.ros.plansys2 import PlanSys2Services
    except ImportError as error:
        raise InvalidInput(f"The parameter plansys2 needs the package plansys2_msgs: {error}.") from None
    return PlanSys2Services


def _with_excerpt(error: Exception) -> str:
    location = error.location if isinstance(error, InvalidInput) else None
    return failure(error).message + (f"\n    {location.excerpt.strip()}" if location and location.excerpt else "")
