"""The makers of which we know only the name."""

from ..readings.profile import Maker

_CODES = {
    "ABB": "ABB",
    "ACW ITR ITW SLB": "Itron",
    "AMB": "Würth Elektronik",
    "AMT": "Aquametro",
    "BHG": "Brunata",
    "DAN DFS": "Danfoss",
    "DEV": "Develco",
    "DZG": "DZG",
    "EBZ": "eBZ",
    "EMH": "EMH metering",
    "EMU": "EMU Elektronik",
    "ESY": "EasyMeter",
    "EUI": "mioty",
    "FIN": "Finder",
    "FIO": "Pietro Fiorentini",
    "GMC": "Gossen Metrawatt",
    "HAG": "Hager",
    "ISK": "Iskraemeco",
    "IST": "ista",
    "JAN": "Janitza",
    "LGB LGZ LUG": "Landis+Gyr",
    "SIE": "Siemens",
    "MAD": "Maddalena",
    "NZR": "NZR",
    "PII": "PiiGAB",
    "REL": "Relay",
    "SBC": "Saia-Burgess",
    "SPX": "Sensus",
    "SON": "Sontex",
    "WEH": "Wehrle",
    "WEP": "Weptech",
}
MAKERS = tuple(Maker(name, tuple(codes.split())) for codes, name in _CODES.items())
