"""The error that bad input raises."""


class InputError(ValueError):
    """A shop, file, schedule or setting that cannot be used. The message names the cause and the place."""
