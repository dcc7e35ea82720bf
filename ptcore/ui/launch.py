"""Starts the dashboard's server."""

import os
import socket
import tomllib
from contextlib import suppress
from pathlib import Path

from streamlit import net_util
from streamlit.web import cli

from ptcore.errors import InputError, whole_number
from ptcore.paths import APP_ROOT


def _operators_address() -> str | None:
    """Streamlit lets the settings beside a script, which are ours, override the operator's own."""
    if address := os.environ.get("STREAMLIT_SERVER_ADDRESS"):
        return address
    for folder in (Path.cwd(), Path.home()):
        with suppress(OSError, KeyError, tomllib.TOMLDecodeError):
            if folder.resolve() != APP_ROOT.resolve():
                return str(
                    tomllib.loads((folder / ".streamlit/config.toml").read_text("utf-8"))["server"]["address"]
                )
    return None


def launch(host: str | None, port: int | None) -> None:
    host = host or _operators_address() or "localhost"
    flags = ["--server.address", host]
    if port is not None:
        flags += ["--server.port", str(whole_number("The port", port, 1, 65535))]
        try:
            socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            ).close()
        except OSError as error:
            raise InputError(f"Cannot listen on port {port}: {error.strerror}.") from None
    # Streamlit asks a site on the internet for this, to print it and to check the origin of a request.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    script = "app.py" if host.startswith("unix://") else "serve.py"  # `st.App` cannot listen on such a socket
    cli.main(["run", str(APP_ROOT / script), *flags], prog_name="streamlit")
