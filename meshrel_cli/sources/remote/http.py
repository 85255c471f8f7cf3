"""Requests with time-outs and bounded retries. Errors name the address and quote no body."""

import os
import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import httpx
import tenacity
from socksio import SOCKSError

from meshrel_cli.errors import ServerError
from meshrel_cli.files import writing_to
from meshrel_cli.messages import log
from meshrel_cli.progress import progress
from meshrel_cli.sources.remote import offline_by_environment
from meshrel_cli.sources.remote.connection import client_for
from meshrel_cli.sources.store.home import home, locked

T = TypeVar("T")

ATTEMPTS = 6
FIRST_WAIT = 0.5
LONGEST_WAIT = 60
TIMEOUT = httpx.Timeout(60, connect=5)
_RESETS = (
    ConnectionResetError,
    ConnectionAbortedError,
    BrokenPipeError,
    ssl.SSLEOFError,
    TimeoutError,
)

_BASES = {
    "MESHREL_EUTILS_URL": "https://eutils.ncbi.nlm.nih.gov/entrez/eutils",
    "MESHREL_MESH_URL": "https://nlmpubs.nlm.nih.gov/projects/mesh",
    "MESHREL_OHSU_URL": "https://dmice.ohsu.edu",
    "MESHREL_FIGSHARE_URL": "https://ndownloader.figshare.com",
    "MESHREL_LHNCBC_URL": "https://data.lhncbc.nlm.nih.gov",
    "MESHREL_ICITE_URL": "https://icite.od.nih.gov",
    "MESHREL_CLEF_URL": "https://raw.githubusercontent.com/CLEF-TAR/tar/"
    "dbc13d02bb3e2f8ebc90e62ff47f5eb591e5ca20",
}


class PassingFailure(Exception):
    """Something that another attempt may not meet."""

    def __init__(self, reason: str, wait: float = 0) -> None:
        super().__init__(reason)
        self.wait = wait


class NoSuchFile(ServerError):
    pass


def base_of(variable: str) -> str:
    """Return the address of the server that this environment variable can replace."""
    return (os.environ.get(variable) or _BASES[variable]).rstrip("/")


class Server:
    def __init__(self, variable: str) -> None:
        self.base = base_of(variable)
        if offline_by_environment():
            raise ServerError(f"{self.base} is not asked while MESHREL_OFFLINE is set. Unset it.")
        self._has_answered = False
        self._client, self._route = client_for(self.base, TIMEOUT)

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def persist(self, path: str, attempt: Callable[[], T]) -> T:
        """Repeat `attempt` for as long as it raises `PassingFailure`, up to a limit."""

        def wait(state: tenacity.RetryCallState) -> float:
            failure = state.outcome.exception() if state.outcome else None
            backoff = _backoff(state.attempt_number)
            seconds = min(max(backoff, getattr(failure, "wait", 0)), LONGEST_WAIT)
            if state.attempt_number < ATTEMPTS:
                log.info(f"{self.base}{path}: {failure}. Trying again in {seconds:g} s.")
            return seconds

        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(PassingFailure),
            stop=tenacity.stop_after_attempt(ATTEMPTS),
            wait=wait,
            reraise=True,
        )
        try:
            return retrying(attempt)
        except PassingFailure as failure:
            raise ServerError(
                f"{self.base}{path} failed {ATTEMPTS} times: {failure}. Try again later."
            ) from None

    def pause(self, path: str, doubt: str, attempt: int) -> None:
        """Wait before repeating a request whose answer was well-formed but is doubted."""
        log.info(f"{self.base}{path}: {doubt}. Asking again in {_backoff(attempt):g} s.")
        time.sleep(_backoff(attempt))

    def post(self, path: str, form: Mapping[str, str]) -> tuple[httpx.Response, bytes]:
        """Redirects are not followed, since the form may hold an API key."""
        with self._exchange("POST", path, form) as response:
            # Not `read`, which keeps the body in a cycle that only a rare collection frees.
            return response, b"".join(response.iter_bytes())

    def get(self, path: str, query: str) -> bytes:
        with self._exchange("GET", path, query=query) as response:
            if response.status_code != httpx.codes.OK:
                raise ServerError(f"{self.base}{path} answered with status {response.status_code}.")
            return b"".join(response.iter_bytes())

    def save(self, path: str, target: Path) -> None:
        with self._exchange("GET", path) as response:
            if response.status_code != httpx.codes.OK:
                kind = NoSuchFile if response.status_code in (403, 404, 410) else ServerError
                raise kind(f"{self.base}{path} answered with status {response.status_code}.")
            length = response.headers.get("Content-Length", "")
            total, done = int(length) if length.isdecimal() else None, 0
            with writing_to(target), target.open("wb") as file, progress(path, total) as advance:
                for chunk in response.iter_bytes():
                    file.write(chunk)
                    advance(response.num_bytes_downloaded - done)
                    done = response.num_bytes_downloaded

    @contextmanager
    def _exchange(
        self, method: str, path: str, form: Mapping[str, str] | None = None, query: str = ""
    ) -> Iterator[httpx.Response]:
        url = self.base + path
        target = f"{url}?{query}" if query else url
        try:
            with self._client.stream(
                method, target, data=form, follow_redirects=not form
            ) as response:
                self._has_answered = True
                if (
                    response.status_code == httpx.codes.TOO_MANY_REQUESTS
                    or response.is_server_error
                ):
                    wait = response.headers.get("Retry-After", "")
                    status = f"status {response.status_code}"
                    raise PassingFailure(status, int(wait) if wait.isdecimal() else 0)
                yield response
        except (httpx.UnsupportedProtocol, httpx.InvalidURL, httpx.TooManyRedirects) as error:
            raise ServerError(f"Cannot request {url}: {error}") from None
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError, SOCKSError) as error:
            raise self._why_no_connection(url, error) from None
        except httpx.RequestError as error:
            raise PassingFailure(f"the transfer broke off ({type(error).__name__})") from None

    def _why_no_connection(self, url: str, error: Exception) -> Exception:
        """Tell a connection that may work next time from one that is refused."""
        if _is_caused_by(error, ssl.SSLCertVerificationError):
            return ServerError(
                f"The certificate of {url}{self._route} was rejected ({error}). If your network "
                "has a certificate of its own, set SSL_CERT_FILE to a PEM file that holds it."
            )
        if _is_caused_by(error, httpx.ConnectTimeout):
            return PassingFailure(f"the connection{self._route} timed out")
        if self._has_answered or _is_caused_by(error, _RESETS):
            return PassingFailure(f"the connection{self._route} was lost")
        return ServerError(f"Cannot reach {url}{self._route} ({error}). Check the network.")


def wait_for_turn(service: str, seconds_apart: float) -> None:
    """Wait until the next request is allowed. All of a user's processes share one clock."""
    clock = home() / "locks" / f"last-request-{service}"
    with locked(service), writing_to(clock):
        if clock.exists():
            time.sleep(
                min(seconds_apart, max(0, clock.stat().st_mtime + seconds_apart - time.time()))
            )
        clock.touch()
        os.utime(clock, (time.time(),) * 2)


def _is_caused_by(error: BaseException | None, kinds: type | tuple[type, ...]) -> bool:
    while error and not isinstance(error, kinds):
        error = error.__cause__ or error.__context__
    return error is not None


def _backoff(attempt: int) -> float:
    return FIRST_WAIT * 2.0 ** (attempt - 1)
