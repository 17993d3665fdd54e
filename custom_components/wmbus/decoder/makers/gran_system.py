"""Gran-System-S."""

from ..readings.amendments import Amend
from ..readings.media import ELECTRICITY
from ..readings.profile import ANY, Maker, Profile

_METER = Profile(
    None,
    ANY,
    (ELECTRICITY,),
    # The upper half of the error flags is the model.
    amends=(Amend("04FD17", convert=lambda flags: int(flags) & 0xFFFF),),
    family="Electricity meters",
    gives="An error code that is 0 on sound meters",
)

MAKERS = (Maker("Gran-System-S", ("GSS",), (_METER,)),)
