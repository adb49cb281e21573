"""What all compiled code shares: the compiler and its cache, array types, effort, randomness."""
