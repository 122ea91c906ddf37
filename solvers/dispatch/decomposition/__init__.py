"""Units meet only in the requirement. Price it by the minute, and each unit can be solved alone."""
