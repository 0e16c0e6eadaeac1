"""ecg-kiosk run: the daemon that systemd starts."""

import argparse

from ecg_kiosk.config.schema import Config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    sources = "ads1115 (default), sim[:RHYTHM], replay:FILE, serial:PORT or tcp:[HOST:]PORT"
    parser.add_argument("--source", default="ads1115", metavar="S", help=sources)
    parser.add_argument("--display", default="fb", metavar="D", help="fb[:DEVICE] (default), window or none")


def run(args: argparse.Namespace, config: Config) -> int:
    from ecg_kiosk.kiosk.assembly import assembled

    with assembled(config, args.source, args.display) as daemon:
        daemon.run()
    return 0
