"""The one error that a user is meant to see."""


class InputError(Exception):
    """Bad input. The message names the file, the place and the remedy; the command exits with status 2."""
