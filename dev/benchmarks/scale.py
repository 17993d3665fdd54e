"""Ours beside an empty integration and core's MQTT sensors, at 200 and 2,000 meters."""

import json
from pathlib import Path
import subprocess
import sys
from tempfile import TemporaryDirectory
from typing import Any

from ..brokers import mosquitto

REPEATS = 3


def _trial(name: str, folder: Path, meters: int, port: int) -> Any:
    """Run one of the functions in `trials`, in a new process."""
    command = [sys.executable, "-m", "dev.benchmarks.trials", name, str(folder)]
    output = subprocess.check_output([*command, str(meters), str(port)])
    return json.loads(output)


def measure(meters: int) -> None:
    """Print the figures for one size."""
    with TemporaryDirectory() as name, mosquitto(Path(name)) as broker:
        arguments = Path(name), meters, broker.port
        _trial("prepare", *arguments)
        _trial("empty_start", *arguments)
        runs = [
            (_trial("empty_start", *arguments), _trial("our_start", *arguments))
            for _ in range(REPEATS)
        ]
        empty, ours = (
            min(side, key=lambda run: run["seconds"])
            for side in zip(*runs, strict=True)
        )
        templates = _trial("template_traffic", *arguments)
        traffic = _trial("our_traffic", *arguments)

    print(f"{meters} meters, {ours['entities']} entities")
    for title, key, mine, other, theirs in (
        ("Set-up, s", "seconds", ours, "empty integration", empty),
        ("Memory, MB", "megabytes", ours, "empty integration", empty),
        ("Telegrams a second", "rate", traffic, "MQTT sensors", templates),
        ("Latency, median ms", "median", traffic, "MQTT sensors", templates),
        ("Latency, 99 % ms", "slow", traffic, "MQTT sensors", templates),
    ):
        both = f"{mine[key]:9.2f}  {other:18}{theirs[key]:9.2f}"
        print(f"  {title:20}{both}  {mine[key] / theirs[key]:5.2f} x")
    print(f"  MB more after each 20,000 strangers: {traffic['strangers']}", flush=True)


if __name__ == "__main__":
    for size in sys.argv[1:] or ("200", "2000"):
        measure(int(size))
