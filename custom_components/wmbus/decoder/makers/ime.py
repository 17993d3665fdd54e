"""IME's wired electricity meters."""

from ..readings.amendments import Amend
from ..readings.description import Kind
from ..readings.media import ELECTRICITY
from ..readings.profile import Certainty, KeyNeed, Maker, Profile
from ..readings.rows import Part
from ..records.values import unsigned

# Tariff 1 is the total and 2 a partial counter; subunit 1 is active and 2 reactive.
_NEMO = Profile(
    "Nemo",
    (0x1D,),
    (ELECTRICITY,),
    amends=(
        Amend(
            lambda r: (r.quantity, r.subunit) == ("energy", 2),
            name="reactive_energy",
            unit="kvarh",
            enabled=False,
        ),
        Amend(lambda r: (r.quantity, r.tariff) == ("energy", 2), enabled=False),
    ),
    details={
        "tariff_1": "total",
        "tariff_2": "partial",
        "subunit_1": "active",
        "subunit_2": "reactive",
    },
    family="Nemo (wired)",
    gives="Active energy; *reactive and partial counters*",
    key_need=KeyNeed.NEVER,
)


def _energy(direction: str, header: str) -> Part:
    """Describe a total that is disabled, since its scale varies by model."""
    return Part(
        f"energy_{direction}",
        header,
        lambda raw: unsigned(raw) / 100,
        Kind.TOTAL,
        "kWh",
        diagnostic=False,
        name="energy",
        details=(direction,),
    )


_VERSION_66 = Profile(
    None,
    (0x66,),
    (ELECTRICITY,),
    (_energy("import", "849010FF80843B"), _energy("export", "849010FF80843C")),
    family="Version 66 (wired)",
    gives="*Imported and exported energy*; compare the scale with the display",
    key_need=KeyNeed.NEVER,
    certainty=Certainty.UNCONFIRMED,
)

MAKERS = (Maker("IME", ("IME",), (_NEMO, _VERSION_66)),)
