"""The single measurements of `scale`. Each runs in a process of its own."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from itertools import islice
import json
import logging
from pathlib import Path
import statistics
import sys
import time
from typing import Any

from homeassistant import loader
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

from ..devices import WaterMeter
from ..processes import HOST
from ..telegrams import through_gw5
from .core import Publisher, add_entry, megabytes, running, until
from .empty import write_empty_integration
from .meters import id_of, key_of, rounds

_TELEGRAMS, _PINGS, _STRANGERS = 20_000, 200, 20_000
# At a heartbeat every 90 s, each door is opened about 20 times a day.
_CYCLE = 50
_BEGIN = datetime(2026, 3, 4, tzinfo=UTC)
_SAME_ATTRIBUTES = ("device_class", "state_class", "unit_of_measurement")

type Message = tuple[str, bytes]
type Figures = dict[str, Any]


def _name(number: int) -> dict[str, Any]:
    maker, kind = ("KAM", 0x04) if number % 2 else ("LAS", 0x1D)
    return {"id": id_of(number), "manufacturer": maker, "device_type": kind}


def _identity(number: int) -> str:
    return "{manufacturer}-{id}-{device_type:02X}".format(**_name(number))


def _reception(step: int) -> tuple[datetime, int]:
    return _BEGIN + timedelta(seconds=90 * step), -71 - step // 2 % 3


def _from_gw5(_number: int, telegram: bytes, step: int = 0) -> Message:
    return "LAS/W/D", through_gw5(telegram, *_reception(step))


def _from_add_on(number: int, telegram: bytes, step: int = 0) -> Message:
    from custom_components.wmbus import decoder

    (frame,) = decoder.read_message(telegram)
    assert isinstance(frame, decoder.Frame)
    readings = decoder.Decoder([key_of(number)]).decode(frame).readings
    heard, signal = _reception(step)
    status = {"reporting": True, "signal": signal, "last_seen": heard.isoformat()}
    return f"meters/{number}", json.dumps(readings | status).encode()


def _entities(folder: Path) -> Any:
    return json.loads((folder / "entities.json").read_text())


async def _connect(hass: HomeAssistant, port: int) -> None:
    data = {"broker": HOST, "port": port, "protocol": "5"}
    await add_entry(hass, "mqtt", data, "mqtt", version=2)
    await hass.async_block_till_done()


async def _subscribed(hass: HomeAssistant) -> None:
    client = hass.data["mqtt"].client
    await until(lambda: client.connected and not client._pending_subscriptions)
    await asyncio.sleep(3)


async def prepare(folder: Path, meters: int, port: int) -> Figures:
    """Add the meters, let each be heard, and note which entities they get."""
    async with running(folder / "ours") as hass:
        await _connect(hass, port)
        await add_entry(hass, "wmbus", {"kind": "mqtt", "topic": "LAS/W/#"}, "gateway")
        for number in range(meters):
            data = {"kind": "meter", **_name(number), "key": key_of(number).hex()}
            await add_entry(hass, "wmbus", data, _identity(number))
        await _subscribed(hass)
        first = map(_from_gw5, range(meters), next(rounds(meters)), strict=True)
        Publisher(port).send(Publisher.pack(first))
        await until(lambda: len(hass.states.async_entity_ids("event")) == meters // 2)
        await asyncio.sleep(1)
        await hass.async_block_till_done()
        rows: dict[str, list[Any]] = {}
        for entity in er.async_get(hass).entities.values():
            owner, _, key = entity.unique_id.rpartition("-")
            state = hass.states.get(entity.entity_id)
            attributes = state.attributes if state else {}
            same = {a: attributes[a] for a in _SAME_ATTRIBUTES if a in attributes}
            rows.setdefault(owner, []).append([entity.domain, key, bool(state), same])
        entities = json.dumps([rows[_identity(number)] for number in range(meters)])
        (folder / "entities.json").write_text(entities)
    return {}


async def _set_up(hass: HomeAssistant, domain: str) -> Figures:
    integration = await loader.async_get_integration(hass, domain)
    await integration.async_get_platforms(["binary_sensor", "event", "sensor"])
    before, start = megabytes(), time.perf_counter()
    assert await async_setup_component(hass, domain, {})
    await hass.async_block_till_done()
    return {
        "seconds": time.perf_counter() - start,
        "megabytes": megabytes() - before,
        "entities": hass.states.async_entity_ids_count(),
    }


async def our_start(folder: Path, meters: int, port: int) -> Figures:
    """Set up from what was saved."""
    async with running(folder / "ours") as hass:
        await async_setup_component(hass, "mqtt", {})
        await _subscribed(hass)
        return await _set_up(hass, "wmbus")


async def empty_start(folder: Path, meters: int, port: int) -> Figures:
    """Set up as many empty entries and entities. The first run creates them."""
    write_empty_integration(folder / "empty")
    sys.path.append(str(folder / "empty"))
    async with running(folder / "empty") as hass:
        if not hass.config_entries.async_entries("empty"):
            for number, rows in enumerate(_entities(folder)):
                await add_entry(hass, "empty", {"entities": rows}, _identity(number))
            return {}
        return await _set_up(hass, "empty")


async def _traffic(
    hass: HomeAssistant,
    meters: int,
    port: int,
    encode: Callable[[int, bytes, int], Message],
    platform: str,
) -> Figures:
    """Measure by the last heat meter's energy, which rises by one in each round."""
    count = _TELEGRAMS // meters
    stream = islice(enumerate(rounds(meters, _CYCLE)), 1, None)
    flood = Publisher.pack(
        encode(number, telegram, step)
        for step, telegrams in islice(stream, count)
        for number, telegram in enumerate(telegrams)
    )
    pings = [
        Publisher.pack([encode(meters - 1, telegrams[-1], step)])
        for step, telegrams in islice(stream, _PINGS)
    ]
    watched = er.async_get(hass).async_get_entity_id(
        "sensor", platform, f"{_identity(meters - 1)}-energy"
    )
    changes: asyncio.Queue[float] = asyncio.Queue()

    @callback
    def is_watched(data: EventStateChangedData) -> bool:
        return data["entity_id"] == watched

    @callback
    def note(_event: Event[EventStateChangedData]) -> None:
        changes.put_nowait(time.perf_counter())

    hass.bus.async_listen(EVENT_STATE_CHANGED, note, is_watched)
    publisher, start = Publisher(port), time.perf_counter()
    await asyncio.to_thread(publisher.send, flood)
    async with asyncio.timeout(600):
        for _ in range(count):
            await changes.get()
    await hass.async_block_till_done()
    rate = count * meters / (time.perf_counter() - start)

    delays = []
    for ping in pings:
        await asyncio.sleep(0.02)
        start = time.perf_counter()
        publisher.send(ping)
        delays.append((await changes.get() - start) * 1000)
    slow = statistics.quantiles(delays, n=100)[-1]
    return {"rate": rate, "median": statistics.median(delays), "slow": slow}


async def our_traffic(folder: Path, meters: int, port: int) -> Figures:
    """Flood our meters, and then send 100,000 telegrams of as many strangers."""
    async with running(folder / "ours") as hass:
        await async_setup_component(hass, "mqtt", {})
        await _set_up(hass, "wmbus")
        await _subscribed(hass)
        figures = await _traffic(hass, meters, port, _from_gw5, "wmbus")
        entry = hass.config_entries.async_entry_for_domain_unique_id("wmbus", "gateway")
        assert entry is not None
        gateway, publisher, sizes = entry.runtime_data, Publisher(port), [megabytes()]
        for first in range(0, 5 * _STRANGERS, _STRANGERS):
            expected = gateway.telegrams + _STRANGERS
            ids = map(str, range(50_000_000 + first, 50_000_000 + first + _STRANGERS))
            packets = Publisher.pack(
                _from_gw5(0, WaterMeter(i).telegram(1)) for i in ids
            )
            await asyncio.to_thread(publisher.send, packets)
            await until(lambda goal=expected: gateway.telegrams == goal)  # type: ignore[misc]
            sizes.append(megabytes())
        return figures | {
            "strangers": [round(size - sizes[0], 1) for size in sizes[1:]]
        }


async def broker_traffic(folder: Path, meters: int, port: int) -> Figures:
    """Flood our meters through our own connection to the broker."""
    async with running(folder / "broker") as hass:
        for entry in hass.config_entries.async_entries():
            if entry.unique_id in ("mqtt", "gateway"):
                await hass.config_entries.async_remove(entry.entry_id)
        await _set_up(hass, "wmbus")
        data = {"kind": "broker", "host": HOST, "port": port, "topic": "LAS/W/#"}
        await add_entry(hass, "wmbus", data, "gateway")
        return await _traffic(hass, meters, port, _from_gw5, "wmbus")


async def template_traffic(folder: Path, meters: int, port: int) -> Figures:
    """Flood the same entities, built from MQTT sensors with JSON templates."""
    config: dict[str, list[Any]] = {"sensor": [], "binary_sensor": []}
    for number, rows in enumerate(_entities(folder)):
        for platform, key, enabled, attributes in rows:
            if enabled and platform in config:
                flag = {"payload_on": "True", "payload_off": "False"}
                config[platform].append(
                    {
                        "name": f"{number} {key}",
                        "unique_id": f"{_identity(number)}-{key}",
                        "state_topic": f"meters/{number}",
                        "value_template": f"{{{{ value_json.{key} }}}}",
                    }
                    | attributes
                    | (flag if platform == "binary_sensor" else {})
                )
    (folder / "templates").mkdir()
    (folder / "templates/configuration.yaml").write_text(json.dumps({"mqtt": config}))
    async with running(folder / "templates") as hass:
        await _connect(hass, port)
        await _subscribed(hass)
        # As with ours, each meter has been heard once before the flood.
        first = map(_from_add_on, range(meters), next(rounds(meters)), strict=True)
        Publisher(port).send(Publisher.pack(first))
        await until(lambda: hass.states.is_state(f"sensor.{meters - 1}_signal", "-71"))
        return await _traffic(hass, meters, port, _from_add_on, "mqtt")


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    name, folder, meters, port = sys.argv[1:]
    trial = globals()[name](Path(folder), int(meters), int(port))
    print(json.dumps(asyncio.run(trial)))
