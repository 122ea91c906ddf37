"""The request as arrays: units, the rows that tie them together, and schedules."""
