"""The three papers' studies, repeated on a sample of statements."""
