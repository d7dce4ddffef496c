"""What networks look like before any model: their structure, their groups and their segregation."""
