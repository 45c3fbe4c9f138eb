"""What follows from a solution: responses, moments, simulations and accuracy."""
