"""TLS settings for a broker."""

from collections.abc import Mapping
import ssl
from tempfile import NamedTemporaryFile
from typing import Any

from homeassistant.util.ssl import create_client_context

from ...const import CONF_CA, CONF_CLIENT_CERTIFICATE, CONF_CLIENT_KEY
from ..base import ReceiverError


def tls_context(data: Mapping[str, Any]) -> ssl.SSLContext:
    """Build a context that verifies the broker. This blocks."""
    if authority := data.get(CONF_CA):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            context.load_verify_locations(cadata=_pem(authority))
        except ssl.SSLError, ValueError:
            raise ReceiverError("invalid_ca") from None
    else:
        context = create_client_context()

    own = [data.get(CONF_CLIENT_CERTIFICATE, ""), data.get(CONF_CLIENT_KEY, "")]
    if any(own):
        with NamedTemporaryFile("w") as file:
            file.write(_pem("\n".join(own)))
            file.flush()
            try:
                # Without a password, OpenSSL would ask for one on the terminal.
                context.load_cert_chain(file.name, password="")
            except ssl.SSLError:
                raise ReceiverError("invalid_client_certificate") from None
    return context


def _pem(pasted: str) -> str:
    lines = pasted.encode("ascii", "ignore").decode().splitlines()
    return "\n".join(map(str.strip, lines)) + "\n"
