"""What is kept in `.storage`: a file for each entry, and one for the installation."""

from .installation import get_installation
from .saved import SavedState
from .upgrade import State

__all__ = ["SavedState", "State", "get_installation"]
