"""One assembly as the kernels see it, and the best that is known of it."""
