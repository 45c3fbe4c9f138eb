"""`dsgec accuracy`: the equation errors of several methods, side by side."""
