"""Starts the dashboard's server."""

import os
import socket
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import streamlit as st

from ptcore.errors import InputError, excerpt, whole_number
from ptcore.paths import APP_ROOT
from ptcore.ui.server import internals, web

_SETTINGS = ".streamlit/config.toml"


def _configured_address() -> str | None:
    """In the operator's own Streamlit settings, which ours would override."""
    for folder in (Path.cwd(), Path.home()):
        with suppress(OSError, KeyError, tomllib.TOMLDecodeError):
            address = str(tomllib.loads((folder / _SETTINGS).read_text("utf-8"))["server"]["address"])
            if address != web.LOOPBACK or not folder.samefile(APP_ROOT):
                return address
    return None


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
    host = host or os.environ.get("STREAMLIT_SERVER_ADDRESS") or _configured_address()
    config: dict[str, object] = {"server.address": host or web.LOOPBACK}
    if port is not None:
        config["server.port"] = whole_number("The port", port, 1, 65535)
    _check_address(host or web.LOOPBACK, port)
    internals.forgo_public_address()
    sys.argv = [str(APP_ROOT / "app.py")]  # Streamlit looks for our settings beside it
    st.App(sys.argv[0], middleware=web.middleware(bool(host)), lifespan=web.lifespan).run(config=config)
