"""Errors whose message is written for the user, and shown without a traceback."""


class VarmonError(Exception):
    """Something outside the program failed: a disk, a server, a database. Exit status 1."""


class InputError(VarmonError, ValueError):
    """Wrong usage, configuration or input. The message names place and cure. Exit status 2."""


class NotEnoughData(InputError):
    """Too few observations. The message says how many are needed."""
