"""From a log of visits to a problem, and from a schedule to what it would have done."""
