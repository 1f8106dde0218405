"""The one exception that users see."""


class InputError(Exception):
    """Bad input or usage. The message names the file and the cause, and the exit status is 2."""
