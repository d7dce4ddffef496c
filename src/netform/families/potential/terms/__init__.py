"""What each term of the potential game is. Every method asks here."""
