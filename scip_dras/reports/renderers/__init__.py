"""Each turns a report's sections into one kind of output."""
