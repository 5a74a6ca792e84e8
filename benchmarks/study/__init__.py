"""The computational study of Li & Wang (2010), repeated on reconstructed instances."""
