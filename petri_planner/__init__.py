"""A task planner that stays warm across updates, and says why when no plan exists."""

from petri_planner.model.errors import InvalidInput, Unsupported
from petri_planner.model.result import Conflict, Repair, Result, Status, Step
from petri_planner.model.update import Update, UpdateOutcome

__version__ = "0.1.0"
__all__ = ["Conflict", "InvalidInput", "Repair", "Result", "Status", "Step", "Unsupported", "Update", "UpdateOutcome"]
