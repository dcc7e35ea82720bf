"""Starts the command line."""

import sys

from ptcore.interrupts import exit_on_interrupt


def main() -> int:
    with exit_on_interrupt():
        from ptcore import cli
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
