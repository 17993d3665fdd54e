"""Which device class and state class a reading gets."""

from functools import lru_cache

from homeassistant.components.sensor.const import (
    DEVICE_CLASS_STATE_CLASSES,
    DEVICE_CLASS_UNITS,
    SensorDeviceClass,
    SensorStateClass,
)

from .decoder import Description, Kind

_STATE_CLASSES = {
    Kind.MEASUREMENT: SensorStateClass.MEASUREMENT,
    Kind.TOTAL: SensorStateClass.TOTAL_INCREASING,
    Kind.COUNTER: SensorStateClass.TOTAL_INCREASING,
}
_BY_KIND = {
    Kind.DATE: SensorDeviceClass.DATE,
    Kind.DATE_TIME: SensorDeviceClass.TIMESTAMP,
}
_BY_NAME = {
    name: device_class
    for device_class, names in {
        SensorDeviceClass.BATTERY: "battery_level",
        SensorDeviceClass.CO2: "co2 co2_1h co2_24h",
        SensorDeviceClass.GAS: "gas gas_total",
        SensorDeviceClass.HUMIDITY: "humidity humidity_1h humidity_24h",
        SensorDeviceClass.SOUND_PRESSURE: "sound sound_1h",
        SensorDeviceClass.TEMPERATURE_DELTA: "temperature_difference",
        SensorDeviceClass.WATER: "water water_total",
    }.items()
    for name in names.split()
}
_BY_UNIT = (
    SensorDeviceClass.APPARENT_POWER,
    SensorDeviceClass.CURRENT,
    SensorDeviceClass.DATA_SIZE,
    SensorDeviceClass.DURATION,
    SensorDeviceClass.ENERGY,
    SensorDeviceClass.FREQUENCY,
    SensorDeviceClass.POWER,
    SensorDeviceClass.PRESSURE,
    SensorDeviceClass.REACTIVE_ENERGY,
    SensorDeviceClass.REACTIVE_POWER,
    SensorDeviceClass.SIGNAL_STRENGTH,
    SensorDeviceClass.TEMPERATURE,
    SensorDeviceClass.VOLTAGE,
    SensorDeviceClass.VOLUME,
    SensorDeviceClass.VOLUME_FLOW_RATE,
    SensorDeviceClass.WEIGHT,
)


@lru_cache(maxsize=1024)
def classes_of(
    reading: Description,
) -> tuple[SensorDeviceClass | None, SensorStateClass | None]:
    """Return the first device class that core accepts with the unit and state class."""
    state_class = _STATE_CLASSES.get(reading.kind)
    # A unit that a meter spells out is only text: "C" or "d" may mean anything.
    if reading.unit is None or reading.name == "value" or reading.kind is Kind.TEXT:
        return _BY_KIND.get(reading.kind), state_class
    fitting = (
        device_class
        for device_class in filter(None, (_BY_NAME.get(reading.name), *_BY_UNIT))
        if reading.unit in DEVICE_CLASS_UNITS[device_class]
        and state_class in (None, *DEVICE_CLASS_STATE_CLASSES[device_class])
    )
    return next(fitting, None), state_class
