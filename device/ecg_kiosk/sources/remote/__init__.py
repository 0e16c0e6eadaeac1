"""Other boards as sources: an Arduino on a serial port, or an ESP32 over TCP."""
