"""An HTTP client that follows the environment's proxy and certificates, and names what is wrong.

httpx would set up every proxy variable at once, and fail on one that is never used.
"""

import os
import ssl
from importlib.metadata import version
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

import certifi
import httpx
import truststore

from meshrel_cli.errors import DataError


def client_for(base: str, timeout: httpx.Timeout) -> tuple[httpx.Client, str]:
    """Also gives the words that tell a user about the proxy, if there is one."""
    try:
        variable, proxy = _proxy_for(base)
    except ValueError as error:
        raise DataError(f"Cannot request {base}: {error}") from None
    headers = {"User-Agent": f"meshrel/{version('meshrel')}"}
    try:
        client = httpx.Client(
            timeout=timeout, headers=headers, proxy=proxy, verify=_trust(base), trust_env=False
        )
    except (ValueError, httpx.InvalidURL):  # their text would show the proxy's password
        raise DataError(
            f"{variable} is no address of an HTTP or SOCKS5 proxy. Correct it or unset it."
        ) from None
    return client, f" through the proxy in {variable}" if proxy else ""


def _proxy_for(base: str) -> tuple[str, str | None]:
    url, proxies = urlsplit(base), getproxies()
    kind = url.scheme if url.scheme in proxies else "all"
    if kind not in proxies or proxy_bypass(url.netloc) or proxy_bypass(url.hostname or ""):
        return "", None
    proxy = proxies[kind] if "://" in proxies[kind] else f"http://{proxies[kind]}"
    return f"{kind.upper()}_PROXY", proxy.replace("socks://", "socks5://", 1)


def _trust(base: str) -> ssl.SSLContext | bool:
    """Trust what the environment names, or else the system's certificates and certifi's."""
    if not (os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR")):
        context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(certifi.where())  # as a container may have none
        return context
    try:
        return httpx.create_ssl_context()
    except OSError as error:
        if not base.lower().startswith("https"):
            return True
        raise DataError(
            f"SSL_CERT_FILE names {os.environ.get('SSL_CERT_FILE')}, which cannot be read as "
            f"certificates ({error.strerror}). Correct it or unset it."
        ) from None
