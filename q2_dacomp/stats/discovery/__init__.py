"""`discover`, which is ours and not the paper's. `procedure.py` has its steps in order."""
