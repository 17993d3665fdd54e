"""Send the same traffic to our entities or to MQTT sensors, and time it."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from itertools import chain, islice
import json
import statistics
import time
from typing import Any

from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ..telegrams import through_gw5
from .core import Publisher, settled
from .meters import heat_meter, identity_of, key_of, rounds

_TELEGRAMS, _PINGS = 5000, 200
# At a heartbeat every 90 s, each door is opened about 20 times a day.
_CYCLE = 50
_BEGIN = datetime(2026, 3, 4, tzinfo=UTC)

type Message = tuple[str, bytes]
type Figures = dict[str, Any]


def _reception(step: int) -> tuple[datetime, int]:
    return _BEGIN + timedelta(seconds=90 * step), -71 - step // 2 % 3


def from_gw5(_number: int, telegram: bytes, step: int = 0) -> Message:
    """Return what a GW5 publishes."""
    return "LAS/W/D", through_gw5(telegram, *_reception(step))


def from_add_on(number: int, telegram: bytes, step: int = 0) -> Message:
    """Return what an add-on publishes, having decoded the telegram itself."""
    from custom_components.wmbus import decoder

    (frame,) = decoder.read_message(telegram)
    assert isinstance(frame, decoder.Frame)
    readings = decoder.Decoder([key_of(number)]).decode(frame).readings
    heard, signal = _reception(step)
    status = {"reporting": True, "signal": signal, "last_seen": heard.isoformat()}
    return f"meters/{number}", json.dumps(readings | status).encode()


async def measure_traffic(
    hass: HomeAssistant,
    meters: int,
    port: int,
    encode: Callable[[int, bytes, int], Message],
    platform: str,
) -> Figures:
    """Measure by the last heat meter's energy, which rises by one in each round."""
    last, count = meters - 1, _TELEGRAMS // (meters // 2)
    stream = islice(enumerate(rounds(meters, _CYCLE)), 1, None)
    sent = [
        [encode(number, telegram, step) for number, telegram in enumerate(telegrams)]
        for step, telegrams in islice(stream, count)
    ]
    later = islice(enumerate(heat_meter(last)), count + 1, None)
    pings = [
        Publisher.pack([encode(last, telegram, step)])
        for step, telegram in islice(later, _PINGS)
    ]
    # Each flood ends with a telegram of the watched meter.
    end = sent[0].pop()
    floods = {
        "contacts": ([*chain.from_iterable(row[::2] for row in sent), end], 1),
        "heat": (list(chain.from_iterable(row[1::2] for row in sent)), count - 1),
    }
    watched = er.async_get(hass).async_get_entity_id(
        "sensor", platform, f"{identity_of(meters - 1)}-energy"
    )
    changes: asyncio.Queue[float] = asyncio.Queue()

    @callback
    def is_watched(data: EventStateChangedData) -> bool:
        return data["entity_id"] == watched

    @callback
    def note(_event: Event[EventStateChangedData]) -> None:
        changes.put_nowait(time.perf_counter())

    hass.bus.async_listen(EVENT_STATE_CHANGED, note, is_watched)
    await settled(hass)
    publisher, rates = Publisher(port), {}
    for name, (messages, expected) in floods.items():
        packets, start = Publisher.pack(messages), time.perf_counter()
        await asyncio.to_thread(publisher.send, packets)
        async with asyncio.timeout(600):
            for _ in range(expected):
                await changes.get()
        await settled(hass)
        rates[name] = len(messages) / (time.perf_counter() - start)

    delays = []
    for ping in pings:
        await asyncio.sleep(0.02)
        start = time.perf_counter()
        publisher.send(ping)
        delays.append((await changes.get() - start) * 1000)
    slow = statistics.quantiles(delays, n=100)[-1]
    return rates | {"median": statistics.median(delays), "slow": slow}
