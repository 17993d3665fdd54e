"""Each stick's protocol, without I/O."""

from .amber import Amber
from .base import DEFAULT_MODE, Pause, Reply, Stick
from .cul import Cul
from .im871a import Im871a
from .iu891a import Iu891a
from .lines import Lines
from .raw import Raw
from .rc1180 import Rc1180

__all__ = ["DEFAULT_MODE", "MODES", "STICKS", "Pause", "Reply", "Stick"]

STICKS: dict[str, type[Stick]] = {
    "im871a": Im871a,
    "iu891a": Iu891a,
    "amber": Amber,
    "rc1180": Rc1180,
    "cul": Cul,
    "raw": Raw,
    "lines": Lines,
}
MODES = list({mode: None for stick in STICKS.values() for mode in stick.modes})
