"""The stages of the Kalman filter, each with its derivative. `estimation.likelihood` joins them."""
