"""One analysis from plan to results, with the notes that go with them."""
