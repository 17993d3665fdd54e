"""Carlo Gavazzi."""

from ..readings.profile import Maker

_EM24 = "0405 04FB8275 04853C 04FB82F53C 01FD17"

MAKERS = (Maker("Carlo Gavazzi", ("GAV",), compact_formats=(_EM24,)),)
