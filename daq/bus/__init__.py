"""The ZeroMQ bus: a broker, its clients, and who may say what."""
