import time

import pytest

from dev.processes import HOST, wait_for
from dev.telegrams import KEY

MAGNET = "binary_sensor.magnet_contact_00010067_magnet"


@pytest.fixture
def configuration():
    return """
automation:
  use_blueprint:
    path: wmbus/opening_alarm.yaml
    input:
      contacts: [event.magnet_contact_00010067_alarm_event]
"""


def test_openings_while_home_assistant_is_killed(home, broker, building):
    door = building.door
    home.add("broker", host=HOST, port=broker.port)
    entry = home.add("meter", id="LAS.00010067.1D.07", key=KEY.hex())
    building.forward(door.telegram(), door.open(), door.close())
    wait_for("the first alarm", home.notifications)

    def on_disk(name, text):
        file = home.folder / ".storage" / name
        return file.exists() and text in file.read_text()

    wait_for("core to save the entry", lambda: on_disk("core.config_entries", entry))
    wait_for("the counter", lambda: on_disk(f"wmbus.{entry}", '"magnet_openings": 1'))

    # The broker keeps this opening for us.
    home.kill()
    building.forward(door.open(), door.close())
    home.start()
    (message,) = wait_for("the queued opening", home.notifications)
    assert "was opened at" in message

    # These two are lost on the air, and only the counter tells of them.
    time.sleep(1)
    home.kill()
    door.open(), door.close(), door.open(), door.close()
    home.start()
    assert (home.state(MAGNET), home.notifications()) == ("off", [])
    building.forward(door.telegram())
    (message,) = wait_for("the inferred openings", home.notifications)
    assert "was opened 2 times" in message
