"""The exceptions that users see."""


class InputError(Exception):
    """Bad input or usage. The message names the file and the cause, and the exit status is 2."""


class FatalError(InputError):
    """No file can be analyzed, so it is said once and ends the run."""
