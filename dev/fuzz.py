"""Fuzz the decoder: `python -m dev.fuzz CORPUS_DIR -max_total_time=600`, with atheris."""

import gc
import json
import sys
from types import FunctionType

from custom_components.wmbus.decoder import DecodeError, Decoder, read_message
from custom_components.wmbus.decoder.cli.explain import explain, explain_error
from custom_components.wmbus.decoder.cli.json_lines import error_json, telegram_json

from .telegrams import KEY, Sender

_MODELS = [(0x07, 0x1D), (0x0A, 0x37), (0x0B, 0x32), (0x1E, 0x32), (0x0F, 0x2A), (1, 2)]


def _refuse(constant: str) -> None:
    raise AssertionError(f"{constant} is not JSON")


def _run(message: bytes, decoder: Decoder) -> None:
    for item in read_message(message, "mioty/70b3d56770001234/up"):
        try:
            if isinstance(item, DecodeError):
                raise item
            telegram = decoder.decode(item)
        except DecodeError as error:
            assert explain_error(error)
            assert json.loads(error_json(error))["message"]
        else:
            assert explain(telegram)
            document = json.loads(telegram_json(telegram), parse_constant=_refuse)
            readings = {key: one["value"] for key, one in document["readings"].items()}
            assert readings == telegram.readings
            assert len(readings) == len(telegram.plan.bindings), (
                "two readings share a key"
            )


def exercise(data: bytes) -> None:
    """Any bytes give results or our own errors, also behind a checksum or a key."""
    decoder = Decoder([KEY])
    _run(data, decoder)
    if 1 < len(data) < 200:
        sender = Sender("1", *_MODELS[data[0] % len(_MODELS)])
        body = data[1:]
        _run(sender.telegram(body, key=KEY if data[0] & 0x80 else None), decoder)
        _run(sender.wired(body) if data[0] & 0x40 else sender.frame(body), decoder)


if __name__ == "__main__":
    import atheris

    # Not `instrument_all`, which would spend minutes on Home Assistant.
    for found in gc.get_objects():
        if type(found) is FunctionType and ".wmbus.decoder" in str(found.__module__):
            atheris.instrument_func(found)
    atheris.Setup(sys.argv, exercise)
    atheris.Fuzz()
