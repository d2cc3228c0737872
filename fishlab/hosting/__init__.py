"""Building the book, and serving it with the labs."""
