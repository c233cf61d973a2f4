"""Claims triangles and what they say of future payments."""
