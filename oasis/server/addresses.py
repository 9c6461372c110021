"""The addresses under which the server may be asked: its own, and that of a reverse proxy in front of it."""

import re
from typing import NamedTuple, Self
from urllib.parse import unquote, urlsplit

from indexer.core.errors import UsageError

_DEFAULT_PORTS = {"http": 80, "https": 443}


class PublicUrl(NamedTuple):
    """Where users find the page, such as `https://lab.example/oasis/`."""

    host: str
    """The name alone, in the form in which browsers send it."""
    origin: str
    """The scheme, the name and any port, likewise."""
    prefix: str
    """The path, without a slash at its end. It is empty if the page is at the root."""

    @classmethod
    def parse(cls, url: str) -> Self:
        """Raises UsageError for anything but the plain address of a web page."""
        cure = "give the address that users open, such as https://lab.example/oasis/"
        try:
            parts = urlsplit(url.strip())
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port
        except ValueError:
            raise UsageError(f"--public-url is {url!r}: {cure}") from None
        has_more = parts.query or parts.fragment or "@" in parts.netloc
        if parts.scheme not in _DEFAULT_PORTS or not re.fullmatch(r"[\w.:-]+", host) or has_more:
            raise UsageError(f"--public-url is {url!r}: {cure}")
        if (prefix := unquote(parts.path).rstrip("/")) == "/api":
            raise UsageError("--public-url ends in /api, which is the path of the server's own routes: choose another")
        shown_port = "" if port in (None, _DEFAULT_PORTS[parts.scheme]) else f":{port}"
        return cls(host, f"{parts.scheme}://{bracketed(host)}{shown_port}", prefix)

    def __str__(self) -> str:
        return f"{self.origin}{self.prefix}/"

    def route_of(self, path: str) -> str:
        """A request's path without the prefix. Some proxies take the prefix off themselves, and others do not."""
        return path.removeprefix(self.prefix) if f"{path}/".startswith(f"{self.prefix}/") else path


def bracketed(host: str) -> str:
    """A host as it stands in a URL, where an address of IPv6 needs brackets."""
    return f"[{host}]" if ":" in host else host


def name_in(host_header: str) -> str | None:
    """The name in a `Host` header, in lower case and without its port."""
    try:
        return urlsplit(f"//{host_header}").hostname if "@" not in host_header else None
    except ValueError:
        return None
