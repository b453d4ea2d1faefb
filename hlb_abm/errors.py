"""The errors that users meet."""


class InputError(ValueError):
    """Bad input. The message names the file, the key or line, and the cure."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
