"""Replacements for the socket functions that refuse every address but loopback."""

import ipaddress
import socket


class OutsideAddress(BaseException):
    """Not an Exception, so that no retry or error handler can hide it."""


def check(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        allowed = host in (None, "localhost") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        allowed = False
    if not allowed:
        raise OutsideAddress(host)


def guards():
    """(owner, name, replacement) for each function that can reach another machine."""

    def by_name(original):
        def guarded(host, *arguments, **keywords):
            check(host)
            return original(host, *arguments, **keywords)

        return guarded

    def by_address(original):
        def guarded(self, *arguments):
            if self.family in (socket.AF_INET, socket.AF_INET6):
                check(arguments[-1][0])
            return original(self, *arguments)

        return guarded

    for name in ("getaddrinfo", "gethostbyname"):
        yield socket, name, by_name(getattr(socket, name))
    for name in ("connect", "connect_ex", "sendto"):
        yield socket.socket, name, by_address(getattr(socket.socket, name))
