"""The search for the best assignment of people to schools; see docs/assignments.md."""
