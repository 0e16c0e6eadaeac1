"""The daemon: the loop that joins the controls, the pages and the display."""
