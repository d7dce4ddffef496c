"""The section of each kind of study: `{kind}.py`, with `blocks(results, study)`."""
