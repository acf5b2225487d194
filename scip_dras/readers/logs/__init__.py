"""Visit logs: one row per booked visit."""
