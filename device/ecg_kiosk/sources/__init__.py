"""Live sample streams: the sampler process, and serial and TCP boards."""
