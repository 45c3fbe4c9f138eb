"""From bytes to a tree with source positions: decoding, macros, statements, parsing."""
