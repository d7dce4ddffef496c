"""Networks and datasets: what they hold, and how they are read and stored."""
