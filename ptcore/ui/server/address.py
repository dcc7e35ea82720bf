"""The server has no login, so it answers only its own machine until the operator names an address."""

import tomllib
from contextlib import suppress
from pathlib import Path

from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.types import ASGIApp
from streamlit import config, net_util

from ptcore.paths import APP_ROOT

LOOPBACK = "localhost"  # the address in our own settings
LOCAL_NAMES = ("localhost", "*.localhost", "127.0.0.1", "[::1]")
_SETTINGS = ".streamlit/config.toml"


def _is_default(address: str, source: Path) -> bool:
    return address == LOOPBACK and source.resolve() == (APP_ROOT / _SETTINGS).resolve()


def configured_address() -> str | None:
    """In the operator's own Streamlit settings, which ours would override."""
    for source in (Path.cwd() / _SETTINGS, Path.home() / _SETTINGS):
        with suppress(OSError, KeyError, tomllib.TOMLDecodeError):
            address = str(tomllib.loads(source.read_text("utf-8"))["server"]["address"])
            if not _is_default(address, source):
                return address
    return None


def local_names_only(app: ASGIApp) -> ASGIApp:
    """Loopback alone is no guard: a web site can point its own name there, and so send its reader in."""
    source = Path(config.get_where_defined("server.address"))
    if _is_default(config.get_option("server.address"), source):
        return TrustedHostMiddleware(app, LOCAL_NAMES)
    return app


def forgo_public_address() -> None:
    """Streamlit asks a site on the internet for it, to print it and to check the origin of a request."""
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
