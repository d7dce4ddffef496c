"""What a family adds to the section of each of its fits: `{family}.py`, with `blocks(results, fit)`."""
