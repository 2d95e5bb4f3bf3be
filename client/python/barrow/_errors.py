"""The exceptions that the client raises, and its warnings."""

import inspect
import warnings

import grpc


class BarrowWarning(UserWarning):
    """A call went through, but its input may not be what was meant."""


def warn(message: str) -> None:
    """Warns at the nearest line outside this package, which is the caller's own."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(message, BarrowWarning, stacklevel=level)


class BarrowError(Exception):
    """A call failed. `code` is the name of its gRPC status, such as "NOT_FOUND".

    `transient` says whether the same call may well succeed in a moment.
    """

    def __init__(self, message: str, code: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.code = code
        self.transient = code in ("UNAVAILABLE", "CANCELLED")


class InvalidArgumentError(BarrowError, ValueError):
    """The request is wrong, or conflicts with the collection's settings."""

    def __init__(self, message: str, code: str = "INVALID_ARGUMENT") -> None:
        super().__init__(message, code)


class NotFoundError(BarrowError, LookupError):
    """There is no such collection or document."""


class AlreadyExistsError(BarrowError):
    """The collection exists."""


class AuthenticationError(BarrowError):
    """The API key is missing, wrong or read-only."""


class LimitError(BarrowError):
    """The server is overloaded, its disk is full, or a limit is reached."""


class DeadlineExceededError(BarrowError, TimeoutError):
    """The call took too long."""


class UnavailableError(BarrowError, ConnectionError):
    """The server cannot be reached."""


class DataLossError(BarrowError):
    """Stored data or a backup is damaged."""


class MissingEngineError(BarrowError):
    """The call needs the barrow program, which is not installed."""


_CLASSES: dict[str, type[BarrowError]] = {
    "INVALID_ARGUMENT": InvalidArgumentError,
    "FAILED_PRECONDITION": InvalidArgumentError,
    "NOT_FOUND": NotFoundError,
    "ALREADY_EXISTS": AlreadyExistsError,
    "UNAUTHENTICATED": AuthenticationError,
    "PERMISSION_DENIED": AuthenticationError,
    "RESOURCE_EXHAUSTED": LimitError,
    "DEADLINE_EXCEEDED": DeadlineExceededError,
    "UNAVAILABLE": UnavailableError,
    # The server cancels a stream that is long idle, or when it stops.
    "CANCELLED": UnavailableError,
    "DATA_LOSS": DataLossError,
}


def error_for(number: int, message: str) -> BarrowError:
    code = next(code.name for code in grpc.StatusCode if code.value[0] == number)
    return _CLASSES.get(code, BarrowError)(message, code)
