"""Starts the dashboard's server."""

import os
import socket
import tomllib
from contextlib import suppress
from pathlib import Path

from streamlit import net_util
from streamlit.web import cli

from ptcore.errors import InputError, excerpt, whole_number
from ptcore.paths import APP_ROOT


def _configured_address() -> str | None:
    for folder in (Path.cwd(), Path.home()):
        with suppress(OSError, KeyError, tomllib.TOMLDecodeError):
            settings = tomllib.loads((folder / ".streamlit/config.toml").read_text("utf-8"))
            return str(settings["server"]["address"])
    return None


def _check_address(host: str, port: int | None) -> None:
    if host.startswith("unix://"):
        raise InputError("Streamlit cannot listen on a Unix socket. Give an address, such as localhost.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, TypeError, ValueError) as error:
        where = f"port {port} of " * bool(port) + excerpt(host)
        raise InputError(f"Cannot listen on {where}: {getattr(error, 'strerror', error)}.") from None


def launch(host: str | None, port: int | None) -> None:
    host = host or os.environ.get("STREAMLIT_SERVER_ADDRESS") or _configured_address() or "localhost"
    flags = ["--server.address", host]
    if port is not None:
        flags += ["--server.port", str(whole_number("The port", port, 1, 65535))]
    _check_address(host, port)
    # Streamlit asks a site on the internet for this, to print it and to check the origin of a request.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    cli.main(["run", str(APP_ROOT / "serve.py"), *flags], prog_name="streamlit")
