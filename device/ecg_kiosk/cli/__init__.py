"""The ecg-kiosk command. Wiring only, one module a subcommand."""
