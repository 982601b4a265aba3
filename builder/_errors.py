"""The builder's exceptions."""


class BuildError(ValueError):
    """A recipe is wrong, or cannot be met. The message says what to change."""


class ClusterError(BuildError):
    """A Dask cluster cannot do the work. The recipe is not at fault, so the fits are kept."""
