from .driver import Driver, DriverSettings, SerialDriver, SerialSettings
from .port import InstrumentError, Port
from .receiver import Receiver, ReceiverSettings
from .scan import Scan
from .talker import Talker, TalkerSettings

__all__ = [
    "Driver",
    "DriverSettings",
    "InstrumentError",
    "Port",
    "Receiver",
    "ReceiverSettings",
    "Scan",
    "SerialDriver",
    "SerialSettings",
    "Talker",
    "TalkerSettings",
]
