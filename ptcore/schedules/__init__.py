"""Temperature-setting methods. Each is a generator of `Ladder` snapshots, listed in `registry`."""
