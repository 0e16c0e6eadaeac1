"""The kiosk's pages: the flow decides, the screens draw."""
