"""One function a kind of view. Screens draw, and decide nothing."""
