"""A wide topic brings other people's secrets."""

import json

import pytest
from pytest_homeassistant_custom_component.components.diagnostics import (
    get_diagnostics_for_config_entry,
)

from dev.devices import M2
from dev.feeds import FEEDS
from dev.telegrams import KEY

from .helpers import add_entry, pass_time, publish, until
from .test_mqtt import own

# The second begins like a telegram of 16 bytes.
SECRETS = [KEY.hex(), "0f4e2d3c4b5a69788796a5b4c3d2e1f0", "48151623", "4815"]
CUT = M2().open()[:-9]


async def report_of(hass, hass_client, entry):
    return await get_diagnostics_for_config_entry(hass, hass_client, entry)


@pytest.mark.parametrize("secret", SECRETS)
@pytest.mark.parametrize("topic", ["#", "lock/code"])
async def test_only_telegrams_are_kept(hass, hass_client, mqtt_mock, secret, topic):
    entry = await add_entry(hass, {"kind": "mqtt", "topic": topic})
    shapes = [
        secret,
        bytes.fromhex(secret),
        json.dumps({"frame": secret}),
        f"key {secret} telegram=|{CUT.hex()}|",
        f"T1;0;1;{secret};97;148;00010067;0x{CUT.hex()}",
    ]
    await publish(hass, *shapes, topic="lock/code")
    report = await report_of(hass, hass_client, entry)
    kept = [note["telegram"] for note in report["failed"] + report["telegrams"]]
    assert list(filter(None, kept)) == [CUT.hex().upper()] * 2
    assert len(secret) < 8 or secret not in json.dumps(report).lower()


@pytest.mark.parametrize("feed", ["spaces", "0x each", "CUL format A"])
async def test_a_damaged_telegram_is_kept(hass, hass_client, gateway, feed):
    await publish(hass, FEEDS[feed](M2().open())[:-30])
    (note,) = (await report_of(hass, hass_client, gateway))["failed"]
    assert note["telegram"].startswith(CUT[:10].hex().upper())


async def test_other_devices_topics_have_no_errors(hass, hass_client, start_broker):
    broker = start_broker()
    entry = await add_entry(hass, own(broker.port, topic="#"))

    def traffic():
        broker.publish("4815", "open sesame", topic="lock/code")
        broker.publish(M2().open(), "junk", topic="sdr")

    await hass.async_add_executor_job(traffic)
    await until(lambda: entry.runtime_data.errors)
    report = await report_of(hass, hass_client, entry)
    assert (report["counts"]["errors"], report["counts"]["telegrams"]) == (1, 1)
    unread = [(m["size"], m["counted"]) for m in report["without_telegram"]]
    assert unread == [(4, False), (11, False), (4, True)]
    assert all(message["reason"] for message in report["without_telegram"])


async def test_a_meters_silence_is_logged_once(hass, door, freezer, caplog):
    for _ in range(3):
        await pass_time(hass, freezer, days=2)
    await publish(hass, door.telegram(), door.telegram())
    assert caplog.text.count("Door has fallen silent") == 1
    assert caplog.text.count("Door reports again") == 1
