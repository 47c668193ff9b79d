"""The one error that bad input raises."""


class InputError(ValueError):
    """A file or setting cannot be used. The message gives the file, the cause and the remedy."""
