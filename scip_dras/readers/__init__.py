"""From bytes to tables, and from tables to slots, schedules and logs."""
