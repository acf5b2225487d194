"""Tables and JSON in; schedules and reports out."""
