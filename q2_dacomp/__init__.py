"""DACOMP differential abundance testing. The library is `q2_dacomp.stats`."""

__version__ = "0.4.0"
