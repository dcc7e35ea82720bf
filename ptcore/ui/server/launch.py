"""Starts the dashboard's server."""

import os
import socket

from streamlit.web import cli

from ptcore.errors import InputError, excerpt, whole_number
from ptcore.paths import APP_ROOT
from ptcore.ui.server.address import LOOPBACK, configured_address, forgo_public_address


def _check_address(host: str, port: int | None) -> None:
    if host.startswith("unix://"):
        raise InputError("Streamlit cannot listen on a Unix socket. Give an address, such as localhost.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, TypeError, ValueError) as error:
        where = f"port {port} of {excerpt(host)}" if port else excerpt(host)
        raise InputError(f"Cannot listen on {where}: {getattr(error, 'strerror', error)}.") from None


def launch(host: str | None, port: int | None) -> None:
    host = host or os.environ.get("STREAMLIT_SERVER_ADDRESS") or configured_address()
    flags = ["--server.address", host] if host else []
    if port is not None:
        flags += ["--server.port", str(whole_number("The port", port, 1, 65535))]
    _check_address(host or LOOPBACK, port)
    forgo_public_address()
    cli.main(["run", str(APP_ROOT / "app.py"), *flags], prog_name="streamlit")
