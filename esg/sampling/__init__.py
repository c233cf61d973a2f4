"""Random streams and the vector maths that compiled kernels are made of."""
