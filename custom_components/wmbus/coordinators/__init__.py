"""One coordinator for each config entry."""

from homeassistant.config_entries import ConfigEntry

from .gateway import GatewayCoordinator
from .meter import MeterCoordinator
from .saved import SavedState

__all__ = ["GatewayCoordinator", "MeterCoordinator", "SavedState", "WmbusEntry"]

type WmbusEntry = ConfigEntry[GatewayCoordinator | MeterCoordinator]
