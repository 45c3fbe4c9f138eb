"""Matrix and tensor routines. Arrays only, with no idea of a model."""
