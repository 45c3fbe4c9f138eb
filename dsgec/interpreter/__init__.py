"""One pass through the statements of a file. Its product is a `Calibration`."""
