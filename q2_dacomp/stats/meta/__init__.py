"""Several studies together: `meta_analyze` and `combine_studies`. Start at `combination`."""

from .options import META_HELP, META_RULES

# For the command's help, which must not wait for NumPy.
__all__ = ["META_HELP", "META_RULES"]
