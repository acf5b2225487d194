"""What `plan` claims, how good its timetables for a clinic are, and how long it takes."""
