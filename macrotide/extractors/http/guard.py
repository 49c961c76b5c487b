"""Keeps links that others wrote away from the user's own network."""

from __future__ import annotations

import ipaddress
import socket
from typing import Any, NamedTuple

from requests.adapters import HTTPAdapter
from urllib3 import HTTPConnectionPool, HTTPSConnectionPool
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.util import parse_url

from macrotide.extractors.http.errors import RefusedError
from macrotide.extractors.http.redaction import redact

_NAT64 = ipaddress.ip_network("64:ff9b::/96")


class Host(NamedTuple):
    """`port` is None for the web's own ports, so http and https of one site are one host."""

    name: str
    port: int | None

    def __str__(self) -> str:
        return self.name if self.port is None else f"{self.name}:{self.port}"


def host_of(url: str) -> Host:
    """The host of an http(s) address, read by the parser that will make the connection."""
    try:
        parts = parse_url(url)
    except ValueError:
        parts = None
    if parts is None or parts.scheme not in ("http", "https") or not parts.host:
        raise RefusedError(f"{redact(url)[:200]!r} is not an http or https address.")
    return Host(parts.host.lower(), None if parts.port in (80, 443) else parts.port)


def is_public(address: str) -> bool:
    """Whether an IP address belongs to the open internet, IPv4 inside IPv6 included."""
    ip = ipaddress.ip_address(address.partition("%")[0])
    if isinstance(ip, ipaddress.IPv6Address):
        inner = ipaddress.IPv4Address(ip.packed[-4:]) if ip in _NAT64 else None
        inner = inner or ip.ipv4_mapped or ip.sixtofour
        if inner is not None:
            return is_public(str(inner))
        if ip.is_site_local:
            return False
    return ip.is_global and not (ip.is_multicast or ip.is_reserved)


def require_public(host: Host) -> None:
    try:
        found = socket.getaddrinfo(host.name.strip("[]"), None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        return  # Behind a proxy only the proxy resolves names; otherwise connecting fails.
    if not all(is_public(str(entry[4][0])) for entry in found):
        raise _private(str(host))


def _private(host: str) -> RefusedError:
    return RefusedError(
        f"{host} is a private address, so the link was not followed. "
        "If the host is yours, add it to the source's allow_hosts."
    )


def _checked(connection: socket.socket, host: str) -> socket.socket:
    if not is_public(connection.getpeername()[0]):
        connection.close()
        raise _private(host)
    return connection


class _PublicConnection(HTTPConnection):
    def _new_conn(self) -> socket.socket:
        return _checked(super()._new_conn(), self.host)


class _PublicTlsConnection(HTTPSConnection):
    def _new_conn(self) -> socket.socket:
        return _checked(super()._new_conn(), self.host)


class _PublicPool(HTTPConnectionPool):
    ConnectionCls = _PublicConnection


class _PublicTlsPool(HTTPSConnectionPool):
    ConnectionCls = _PublicTlsConnection


class PublicOnlyAdapter(HTTPAdapter):
    """Checks the peer before sending, since a name can resolve differently the second time."""

    def init_poolmanager(self, *args: Any, **kwargs: Any) -> None:
        super().init_poolmanager(*args, **kwargs)
        self.poolmanager.pool_classes_by_scheme = {"http": _PublicPool, "https": _PublicTlsPool}
