"""One script for each experiment, in paper/, checks/ and beyond/. The workflow finds them."""


class InputError(ValueError):
    """A fault in the user's config, files or script, which the message explains by itself.

    The workflow shows only that message. Any other exception keeps its traceback.
    """
