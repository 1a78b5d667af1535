"""DACOMP as published, with the options that we added to it. `procedure.py` has its steps."""
