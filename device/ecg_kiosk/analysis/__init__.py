"""Arrays in, frozen dataclasses out: no files, clocks, threads or drawing."""
