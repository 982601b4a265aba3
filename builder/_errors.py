"""The builder's one exception."""


class BuildError(ValueError):
    """A recipe is wrong, or cannot be met. The message says what to change."""
