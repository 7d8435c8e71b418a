"""Lets tests in any folder import `support`. The repository root stays off the path: ROS tests need the build."""

import sys
from pathlib import Path

_HERE = str(Path(__file__).parent)
if _HERE not in sys.path:
    sys.path.append(_HERE)
