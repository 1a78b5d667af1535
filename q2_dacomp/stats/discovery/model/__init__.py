"""Step 2: a comparison as a linear model, and the weights that pick out the trait."""
