"""The calibration study and the speed benchmarks. They are not part of the installed package."""
