"""The errors that a user can act on."""


class InputError(Exception):
    """A mistake in a file, an option or a command.

    The message is shown as it is, with no traceback, so it names the file, the place in it and
    the remedy.
    """
